// The webhooks of Slack, Discord, GitHub and Uptime Kuma, and any JSON.

import { z } from 'zod';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { PUBLISHING } from '../../senders/route.ts';
import type { Additions } from '../part.ts';
import { authorization } from './address.ts';
import { discordMessageRoutes } from './discord-messages.ts';
import type { Read } from './payload.ts';
import { publishWebhook } from './publish.ts';
import { DISCORD, OUR_OWN, type Replies, SLACK } from './replies.ts';

interface Webhook {
  summary: string;
  replies: Replies;
  /** Loads the format on first use, since most servers use none. */
  load(): Promise<{ read: Read }>;
}

const WEBHOOKS = {
  slack: { summary: 'Publish as to Slack', replies: SLACK, load: () => import('./slack.ts') },
  discord: { summary: 'Publish as to Discord', replies: DISCORD, load: () => import('./discord.ts') },
  github: {
    summary: "Publish an event of GitHub's or Gitea's",
    replies: OUR_OWN,
    load: () => import('./github.ts'),
  },
  kuma: { summary: "Publish a report of Uptime Kuma's", replies: OUR_OWN, load: () => import('./kuma.ts') },
  json: { summary: 'Publish any JSON', replies: OUR_OWN, load: () => import('./json.ts') },
} satisfies Record<string, Webhook>;

const config = { ...PUBLISHING, authorization };

function webhookRoutes(app: App, context: Context): void {
  function route(path: string, { summary, replies, load }: Webhook, hide = false): void {
    app.route({
      method: path.startsWith('json') ? ['POST', 'PUT'] : 'POST',
      url: `/api/webhooks/${path}`,
      config,
      schema: {
        summary,
        description: 'The query may have topic and priority.',
        params: z.looseObject({ token: z.string() }),
        hide,
      },
      errorHandler: replies.refuse,
      async handler(request, reply) {
        replies.accept(await publishWebhook(context, request, (await load()).read), request, reply);
        return reply;
      },
    });
  }

  for (const [name, webhook] of Object.entries(WEBHOOKS)) {
    route(`${name}/:token`, webhook);
    route(`${name}/:token/*`, webhook, true);
  }
  route('discord/:token/slack', WEBHOOKS.slack);
  route('discord/:token/github', { ...WEBHOOKS.github, replies: DISCORD });

  // The answer to an unknown route would be 401, which some senders take to mean that their token is gone.
  for (const url of ['/api/webhooks/:format/:token', '/api/webhooks/:format/:token/*']) {
    app.route({
      method: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
      url,
      config,
      schema: { params: z.looseObject({ format: z.string() }), hide: true },
      handler({ params }, reply) {
        if (!Object.hasOwn(WEBHOOKS, params.format))
          throw new Problem(404, `A webhook's format is one of ${Object.keys(WEBHOOKS).join(', ')}.`);
        reply.header('allow', 'POST');
        throw new Problem(405, 'The token is good, but a webhook is sent by POST.');
      },
    });
  }
}

export function open(): Additions {
  return { routes: [webhookRoutes, discordMessageRoutes] };
}
