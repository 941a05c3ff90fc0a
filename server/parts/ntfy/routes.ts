import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Context } from '../../db/context.ts';
import { appUrlOf } from '../../http/app-url.ts';
import type { App } from '../../http/route.ts';
import { isHealthy } from '../../operations/health.ts';
import { PUBLISHING } from '../../senders/route.ts';
import type { Intake } from '../../senders/submission.ts';
import { submit } from '../../senders/submit.ts';
import { type NtfySubmission, withCarbonCopy } from './carbon-copy.ts';
import { authorization } from './parameters.ts';
import { shapeErrors, toMessage, toRetraction } from './replies.ts';
import { retractByKey } from './retract.ts';
import { translateJson, translateText } from './translate.ts';

const config = { ...PUBLISHING, authorization } as const;
const topicParams = z.object({ topic: z.string() });
const sequenceParams = topicParams.extend({ sid: z.string() });

const SENDING = [
  { method: ['POST', 'PUT'], url: '/:topic', params: topicParams },
  { method: ['POST', 'PUT'], url: '/:topic/:sid', params: sequenceParams },
  ...['publish', 'send', 'trigger'].map((verb) => ({
    // POST and PUT too: ntfy itself would take the verb for a sequence id, so that each message replaced the last.
    method: ['GET', 'POST', 'PUT'],
    url: `/:topic/${verb}`,
    params: topicParams,
  })),
];

const RETRACTING = [
  { method: ['PUT', 'GET'], url: '/:topic/:sid/clear', outcome: 'handled' },
  { method: ['PUT', 'GET'], url: '/:topic/:sid/read', outcome: 'handled' },
  { method: ['DELETE'], url: '/:topic/:sid', outcome: 'withdrawn' },
  { method: ['GET'], url: '/:topic/:sid/delete', outcome: 'withdrawn' },
] as const;

export function ntfyRoutes(app: App, context: Context): void {
  shapeErrors(app, context);

  async function send(
    request: FastifyRequest,
    translate: (intake: Intake) => Promise<NtfySubmission>,
  ): Promise<object> {
    const sent = await submit(context, request, async (intake) =>
      withCarbonCopy(context, request.caller, await translate(intake), intake),
    );
    return toMessage(sent, appUrlOf(request, context.settings));
  }

  app.route({
    method: ['POST', 'PUT'],
    url: '/',
    config,
    schema: { summary: 'Publish JSON as to ntfy' },
    handler: (request) => send(request, (intake) => translateJson(context, request, intake)),
  });

  for (const { method, url, params } of SENDING) {
    app.route({
      method,
      url,
      config,
      schema: { summary: 'Publish as to ntfy', params },
      handler: (request) =>
        send(request, (intake) => translateText(context, request, request.params, intake)),
    });
  }

  for (const { method, url, outcome } of RETRACTING) {
    app.route({
      method: [...method],
      url,
      config,
      schema: { summary: `Have what you sent under a sequence id ${outcome}`, params: sequenceParams },
      async handler({ caller, params: { topic, sid } }) {
        const revision = await retractByKey(context, caller, { topic, key: sid }, outcome);
        return toRetraction(outcome, topic, sid, revision);
      },
    });
  }

  app.get(
    '/v1/health',
    { config: { access: 'public' }, schema: { summary: "Health in ntfy's shape" } },
    async (_, reply) => {
      const healthy = await isHealthy(context);
      return reply.code(healthy ? 200 : 503).send({ healthy });
    },
  );
}
