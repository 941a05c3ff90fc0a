// What a sync has found, but no push has brought.
import { type Item, positionOf, timeAt } from '../src/history/item.ts';
import { readUnannounced, settleUnannounced } from '../src/history/unannounced.ts';
import { cameAfter } from '../src/history/wrong-clock.ts';
import { MINUTE } from '../src/protocol/time.ts';
import { isWatched, pagesOf, type WorkerApp } from './pages.ts';
import { type AlertConfig, showLate, showMissed } from './show.ts';

/** After a long time away, more alerts than these would only bury each other. */
const MOST_LATE_ALERTS = 3;
/** Longer than the server delays a copy in a flood. */
const ON_ITS_WAY_MS = 1.5 * MINUTE;

export interface Missed {
  notePush(item: Item): void;
  /** `arrived` is what the worker's own sync has found. */
  announce(arrived: Item[]): Promise<void>;
}

const newestFirst = (a: Item, b: Item): number => (positionOf(a) < positionOf(b) ? 1 : -1);

export function trackMissed(app: WorkerApp, config: AlertConfig): Missed {
  /** Whatever is older than this was missed. Anything newer may still be on its way. */
  let newestPush = '';

  const isPassedOver = (position: string): boolean =>
    newestPush !== '' && position !== newestPush && !cameAfter(position, newestPush);
  const isOverdue = (position: string): boolean =>
    isPassedOver(position) || Date.now() - timeAt(position) > ON_ITS_WAY_MS;

  return {
    notePush(item) {
      if (!cameAfter(newestPush, positionOf(item))) newestPush = positionOf(item);
    },

    async announce(arrived) {
      const { positions, items } = await readUnannounced(app.db, isOverdue);
      const passedOver = arrived.filter((item) => isPassedOver(positionOf(item)));
      if (positions.length + passedOver.length === 0) return;
      if (isWatched(await pagesOf(app))) return settleUnannounced(app.db, positions);

      const urgent = items.toSorted((a, b) => b.priority - a.priority || newestFirst(a, b));
      // The most urgent comes last, and so lies on top.
      const ringing = urgent.slice(0, MOST_LATE_ALERTS).reverse();
      for (const item of ringing) await showLate(config, item);
      await settleUnannounced(app.db, positions, ringing);

      const others = new Map([...passedOver, ...urgent].map((item) => [item.id, item]));
      for (const { id } of ringing) others.delete(id);
      if (others.size > 0) await showMissed(config, [...others.values()].sort(newestFirst));
    },
  };
}
