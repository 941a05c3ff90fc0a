// The webhooks of Slack, Discord, GitHub and Uptime Kuma, and any JSON.

import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type Fields, pick } from '../../base/fields.ts';
import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { PUBLISHING } from '../../senders/route.ts';
import { submit } from '../../senders/submit.ts';
import type { Additions } from '../part.ts';
import { type Read, readPayload } from './payload.ts';
import { DISCORD, OUR_OWN, type Replies, SLACK } from './replies.ts';
import { textAt } from './values.ts';

interface Webhook {
  summary: string;
  replies: Replies;
  /** Loads the format on first use, since most servers use none. */
  load(): Promise<{ read: Read }>;
}

const WEBHOOKS: Record<string, Webhook> = {
  slack: { summary: 'Publish as to Slack', replies: SLACK, load: () => import('./slack.ts') },
  discord: { summary: 'Publish as to Discord', replies: DISCORD, load: () => import('./discord.ts') },
  github: {
    summary: "Publish an event of GitHub's or Gitea's",
    replies: OUR_OWN,
    load: () => import('./github.ts'),
  },
  kuma: { summary: "Publish a report of Uptime Kuma's", replies: OUR_OWN, load: () => import('./kuma.ts') },
  json: { summary: 'Publish any JSON', replies: OUR_OWN, load: () => import('./json.ts') },
};

function authorization({ params }: FastifyRequest): string {
  return `Bearer ${textAt(params, 'token') || 'none'}`;
}

function webhookRoutes(app: App, context: Context): void {
  for (const [name, { summary, replies, load }] of Object.entries(WEBHOOKS)) {
    app.route({
      method: name === 'json' ? ['POST', 'PUT'] : 'POST',
      url: `/api/webhooks/${name}/:token`,
      config: { ...PUBLISHING, authorization },
      schema: {
        summary,
        description: 'The query may have topic and priority.',
        params: z.object({ token: z.string() }),
      },
      errorHandler: replies.refuse,
      async handler(request, reply) {
        const { read } = await load();
        const sent = await submit(context, request, async (intake) => {
          const { fields, ...rest } = await read(await readPayload(request, intake), request, intake);
          return {
            ...rest,
            fields: { ...fields, ...pick(request.query as Fields, ['topic', 'priority']) },
            forgiving: true,
            fallbackBody: fields.title || fields.body ? undefined : 'A file that could not be kept',
          };
        });
        replies.accept(sent, request, reply);
        return reply;
      },
    });
  }
}

export function open(): Additions {
  return { routes: [webhookRoutes] };
}
