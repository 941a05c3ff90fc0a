import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyRequest } from 'fastify';
import { isCredentialValid } from '../auth/credential-check.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { createTally, networkOf } from './peers.ts';

export const STREAM_HEADERS: OutgoingHttpHeaders = {
  'cache-control': 'no-store, no-transform',
  connection: 'close',
  // nginx would otherwise hold events back.
  'x-accel-buffering': 'no',
};

export interface Stream {
  /** Its user's inbox may have changed. */
  onChange(): void;
  /** A topic's log has grown, though perhaps nothing more has changed in its user's inbox. */
  onArrival?(): void;
  /** Pushes to one of its user's devices have failed, or work again. */
  onDeviceChange?(): void;
  /** It is time to show that the connection is alive. */
  onPing(): void;
  pingMs: number;
  end(why?: 'revoked'): void;
}

/** The streaming responses, in any format. Their number is limited, and each ends when its credential is revoked. */
export interface Streams {
  /** Tracks a stream until its connection closes. Gives false if it is closed already, and throws at the limit. */
  add(request: FastifyRequest, stream: Stream): boolean;
  close(): void;
}

type OpenStream = Stream & { caller: Caller };

export function createStreams(context: Context): Streams {
  const { db, settings } = context;
  const byUser = new Map<number, Set<OpenStream>>();
  const tally = createTally({ total: settings.maxStreams, each: settings.maxStreamsPerAddress });
  const all = (): OpenStream[] => [...byUser.values()].flatMap((streams) => [...streams]);
  const ofUsers = (ids: number[]): OpenStream[] => ids.flatMap((id) => [...(byUser.get(id) ?? [])]);

  async function endIfRevoked(streams: OpenStream[]): Promise<void> {
    for (const { caller, end } of streams) {
      const isValid = await isCredentialValid(context, caller).catch(() => undefined);
      // If the check itself fails, the stream ends too: the client reconnects and is authenticated again.
      if (!isValid) end(isValid === false ? 'revoked' : undefined);
    }
  }

  const stopListening = db.onSignal((signal) => {
    if (signal.kind === 'outbox') return;
    if (signal.kind === 'arrival') return all().forEach((stream) => void stream.onArrival?.());
    if (signal.kind === 'device')
      return ofUsers(signal.userIds).forEach((stream) => void stream.onDeviceChange?.());
    if (signal.kind !== 'inbox') void endIfRevoked(all());
    if (signal.kind === 'access') return;
    for (const stream of signal.kind === 'inbox' ? ofUsers(signal.userIds) : all()) stream.onChange();
  });

  return {
    add({ caller, ip, socket }, stream) {
      if (socket.destroyed) return false;
      const leave = tally.enter(networkOf(ip));
      if (!leave) throw new Problem(429, 'Too many live streams are open.', { retryAfterSeconds: 30 });
      const open = { ...stream, caller };
      const streams = byUser.get(caller.userId) ?? new Set();
      byUser.set(caller.userId, streams.add(open));
      const pinger = setInterval(stream.onPing, stream.pingMs).unref();
      socket.once('close', () => {
        clearInterval(pinger);
        leave();
        streams.delete(open);
        if (streams.size === 0) byUser.delete(caller.userId);
      });
      // The credential may have been revoked since the request was authenticated.
      void endIfRevoked([open]);
      return true;
    },
    close() {
      stopListening();
      for (const stream of all()) stream.end();
    },
  };
}
