import type { Socket } from 'node:net';
import { SECOND } from '../../../base/time.ts';
import type { Stream } from '../../../http/streams.ts';
import type { Event } from '../replies.ts';
import type { Feed } from './feed.ts';
import type { ListenRequest } from './listen-request.ts';
import type { EventSink } from './sinks.ts';

/** Often enough for a proxy to keep the connection, and seldom enough for a phone's battery. */
export const KEEP_ALIVE_MS = 25_000;

/** A reader that takes nothing for this long is cut off. It can resume from its last id. */
const STALL_MS = 30 * SECOND;

export interface Relay extends Stream {
  /** Passes events on until the stream is over. */
  run(sink: EventSink): Promise<void>;
}

export function createRelay(feed: Feed, asked: ListenRequest, socket: Socket): Relay {
  const due = { news: false, ping: false, end: false };
  let wake = (): void => {};
  const raise = (what: keyof typeof due) => (): void => {
    due[what] = true;
    wake();
  };
  socket.once('close', raise('end'));

  async function* events(): AsyncGenerator<Event> {
    if (!asked.isPoll) yield feed.mark('open');
    if (asked.withLatest) yield* feed.latest();
    yield* feed.news();
    if (asked.withScheduled) yield* feed.scheduled();
    // A scheduled notification is not in the log yet, so a listener must not resume from its id.
    if (asked.withScheduled && !asked.isPoll) yield feed.mark('keepalive');
    while (!asked.isPoll && !due.end) {
      const { news, ping } = due;
      Object.assign(due, { news: false, ping: false });
      // Also at each ping, since `news` rechecks access and so ends the stream of a removed member.
      if (news || ping) yield* feed.news();
      else await new Promise<void>((resolve) => (wake = resolve));
      if (!ping) continue;
      await feed.assertCredentialValid();
      yield feed.mark('keepalive');
    }
  }

  return {
    onChange: raise('news'),
    onArrival: raise('news'),
    onPing: raise('ping'),
    pingMs: KEEP_ALIVE_MS,
    end: raise('end'),
    async run(sink) {
      let isCutShort = true;
      try {
        for await (const event of events()) {
          if (due.end) return;
          const stall = setTimeout(() => socket.destroy(), STALL_MS);
          await sink.send(event);
          clearTimeout(stall);
        }
        isCutShort = false;
      } finally {
        // An interrupted poll must not look complete, so its connection is cut.
        if (asked.isPoll && isCutShort) socket.destroy();
        else sink.end();
      }
    },
  };
}
