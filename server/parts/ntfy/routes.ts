import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { cleanLine } from '../../base/clean-text.ts';
import { isBlank } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { appUrlOf } from '../../http/app-url.ts';
import type { App } from '../../http/route.ts';
import type { Retraction } from '../../inbox/withdraw.ts';
import { isHealthy } from '../../operations/health.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { PUBLISHING } from '../../senders/route.ts';
import type { Intake } from '../../senders/submission.ts';
import { submit } from '../../senders/submit.ts';
import { type NtfySubmission, withCarbonCopy } from './carbon-copy.ts';
import { authorization } from './parameters.ts';
import { shapeErrors, toMessage, toRetraction } from './replies.ts';
import { retractByKey } from './retract.ts';
import { saysNothing } from './submission.ts';
import { readJsonRequest, translateJson, translateText } from './translate.ts';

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

  async function retract(
    { caller }: FastifyRequest,
    topic: string,
    key: string,
    outcome: Retraction,
  ): Promise<object> {
    return toRetraction(outcome, topic, key, await retractByKey(context, caller, { topic, key }, outcome));
  }

  app.route({
    method: ['POST', 'PUT'],
    url: '/',
    config,
    schema: { summary: 'Publish JSON as to ntfy' },
    async handler(request) {
      const charsets: string[] = [];
      const read = await readJsonRequest(request, (charset) => charsets.push(charset));
      const { topic, title, message, sequence_id } = read.input;
      // A clear that has something to say is published, as a recovery.
      if (read.retraction && saysNothing(title) && saysNothing(message)) {
        if (isBlank(sequence_id))
          throw new Problem(400, 'This event needs a sequence_id.', { field: 'sequence_id' });
        return retract(request, textOf(topic).trim(), cleanLine(textOf(sequence_id)), read.retraction);
      }
      return send(request, (intake) => {
        charsets.forEach(intake.noteUnknownCharset);
        return translateJson(context, read, intake);
      });
    },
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
      handler: (request) => retract(request, request.params.topic, request.params.sid, outcome),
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
