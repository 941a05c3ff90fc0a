import type { ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { KEEP_ALIVE_MS } from '../../src/protocol/http.ts';
import { stillStands } from '../auth/sign-ins.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { createTally, networkOf } from '../http/peers.ts';

interface Stream {
  caller: Caller;
  response: ServerResponse;
}

/** Server-sent events. They say only that something changed; what it was comes by sync. */
export interface LiveStreams {
  open(request: FastifyRequest, reply: FastifyReply): void;
  close(): void;
}

function send({ response }: Stream, event: 'change' | 'ping' | 'end'): void {
  // A reader that has fallen behind has a `change` waiting already.
  if (!response.writableNeedDrain && !response.writableEnded) response.write(`event: ${event}\ndata:\n\n`);
}

export function createLiveStreams({ db, settings }: Context): LiveStreams {
  const byUser = new Map<number, Set<Stream>>();
  const tally = createTally({ total: settings.maxStreams, each: settings.maxStreamsPerAddress });
  const all = (): Stream[] => [...byUser.values()].flatMap((streams) => [...streams]);

  async function endIfRevoked(streams: Stream[]): Promise<void> {
    for (const stream of streams) {
      const stands = await stillStands(db, stream.caller).catch(() => undefined);
      if (stands === false) send(stream, 'end');
      // Where the database cannot say, the reader comes back and is checked then.
      if (!stands) stream.response.end();
    }
  }

  const stopListening = db.onSignal((signal) => {
    if (signal.kind === 'outbox') return;
    if (signal.kind !== 'inbox') void endIfRevoked(all());
    if (signal.kind === 'access') return;
    const changed =
      signal.kind === 'inbox' ? signal.userIds.flatMap((id) => [...(byUser.get(id) ?? [])]) : all();
    for (const stream of changed) send(stream, 'change');
  });
  const pinger = setInterval(
    () => all().forEach((stream) => void send(stream, 'ping')),
    KEEP_ALIVE_MS,
  ).unref();

  return {
    open({ caller, ip, socket }, reply) {
      if (socket.destroyed) return;
      const leave = tally.enter(networkOf(ip));
      if (!leave) throw new Problem(429, 'Too many live streams are open.', { retryAfterSeconds: 30 });
      const stream = { caller, response: reply.hijack().raw };
      const streams = byUser.get(caller.userId) ?? new Set();
      byUser.set(caller.userId, streams.add(stream));
      stream.response.once('close', () => {
        leave();
        streams.delete(stream);
        if (streams.size === 0) byUser.delete(caller.userId);
      });
      stream.response.writeHead(200, {
        'content-type': 'text/event-stream',
        'cache-control': 'no-store, no-transform',
        connection: 'close',
        // nginx would otherwise hold events back.
        'x-accel-buffering': 'no',
      });
      // Anything may have happened since the reader last looked, or since it was authenticated.
      send(stream, 'change');
      void endIfRevoked([stream]);
    },
    close() {
      stopListening();
      clearInterval(pinger);
      for (const { response } of all()) response.end();
    },
  };
}
