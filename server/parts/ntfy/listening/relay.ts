import type { Socket } from 'node:net';
import { SECOND } from '../../../base/time.ts';
import type { Stream } from '../../../http/streams.ts';
import type { Event } from '../replies.ts';
import type { Feed } from './feed.ts';
import type { ListenRequest } from './listen-request.ts';
import type { Outlet } from './outlets.ts';

/** A reader that takes nothing for this long is cut off. It can resume from its last id. */
const STALL_MS = 30 * SECOND;

export interface Relay extends Stream {
  /** Passes events on until the stream is over. */
  run(outlet: Outlet): Promise<void>;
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
    // What is waiting has no place in the log yet, so its id must not be the last that a listener has.
    if (asked.withScheduled && !asked.isPoll) yield feed.mark('keepalive');
    while (!asked.isPoll && !due.end) {
      const { news, ping } = due;
      Object.assign(due, { news: false, ping: false });
      // Also at each ping, which is how a listener who has been taken out of a topic gets to hear of it.
      if (news || ping) yield* feed.news();
      else await new Promise<void>((resolve) => (wake = resolve));
      if (!ping) continue;
      await feed.assertStanding();
      yield feed.mark('keepalive');
    }
  }

  return {
    onChange: raise('news'),
    onArrival: raise('news'),
    onPing: raise('ping'),
    end: raise('end'),
    async run(outlet) {
      let isCutShort = true;
      try {
        for await (const event of events()) {
          if (due.end) return;
          const stall = setTimeout(() => socket.destroy(), STALL_MS);
          await outlet.send(event);
          clearTimeout(stall);
        }
        isCutShort = false;
      } finally {
        // Or else the poll would look whole.
        if (asked.isPoll && isCutShort) socket.destroy();
        else outlet.end();
      }
    },
  };
}
