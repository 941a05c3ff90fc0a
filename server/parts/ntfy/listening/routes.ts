import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Problem } from '../../../base/problem.ts';
import type { Context } from '../../../db/context.ts';
import { appUrlOf } from '../../../http/app-url.ts';
import type { App } from '../../../http/route.ts';
import type { Streams } from '../../../http/streams.ts';
import { findSource } from '../../../topics/destination.ts';
import { authorization } from '../parameters.ts';
import { shapeErrors } from '../replies.ts';
import { accountRoutes } from './account.ts';
import { Feed } from './feed.ts';
import { readListenRequest, splitList } from './listen-request.ts';
import { createRelay } from './relay.ts';
import { assertWebSocket, type EventSink, LINE_FORMATS, openLines, openWebSocket } from './sinks.ts';

const config = { access: 'sender', authorization } as const;
const params = z.object({ topic: z.string().describe('One topic, or several with commas between them') });

type Request = FastifyRequest<{ Params: z.infer<typeof params> }>;

function topicsOf({ params: { topic } }: Request): string[] {
  const topics = splitList(topic);
  return topics.length > 0 ? topics : [topic];
}

export function listeningRoutes(app: App, context: Context, { streams }: { streams: Streams }): void {
  shapeErrors(app, context);
  accountRoutes(app, context);

  async function listen(
    request: Request,
    reply: FastifyReply,
    open: () => Promise<EventSink | undefined>,
  ): Promise<void> {
    const asked = await readListenRequest(context, request, topicsOf(request));
    const feed = new Feed(context, request.caller, asked, appUrlOf(request, context.settings));
    await feed.admit();
    const relay = createRelay(feed, asked, request.socket);
    const sink = streams.add(request, relay) && (await open());
    if (!sink) return;
    await relay.run(sink).catch((error: unknown) => {
      // A listener that is no longer allowed gets the reason when it reconnects.
      if (!(error instanceof Problem)) reply.log.error({ err: error }, 'A stream failed');
    });
  }

  for (const [name, format] of Object.entries(LINE_FORMATS)) {
    app.get(
      `/:topic/${name}`,
      { config, schema: { summary: 'Listen as to ntfy', params } },
      (request, reply) => listen(request, reply, async () => openLines(format, request, reply)),
    );
  }

  app.get(
    '/:topic/ws',
    { config, schema: { summary: 'Listen as to ntfy, by WebSocket', params } },
    (request, reply) => {
      assertWebSocket(request, appUrlOf(request, context.settings));
      return listen(request, reply, () => openWebSocket(request, reply));
    },
  );

  app.get(
    '/:topic/auth',
    { config, schema: { summary: 'Whether you may listen', params } },
    async (request) => {
      for (const topic of topicsOf(request)) await findSource(context.db, request.caller, topic);
      return { success: true };
    },
  );
}
