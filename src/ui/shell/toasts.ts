import { type ReadonlySignal, signal } from '@preact/signals';
import { coalesce } from '../../history/coalesce.ts';
import type { History } from '../../history/history.ts';
import type { Item } from '../../history/item.ts';
import { rowOfOne } from '../../history/row.ts';
import { trayTag } from '../../protocol/push.ts';

interface Notice {
  text: string;
  undo?: { label: string; run(): void };
}

interface Arrival {
  newest: Item;
  /** How many more came while the toast was up. */
  others: number;
}

/** At most two toasts: what came in, and what came of the user's last action. */
export interface Toasts {
  arrival: ReadonlySignal<Arrival | undefined>;
  notice: ReadonlySignal<Notice | undefined>;
  announce(arrived: Item[]): void;
  say(text: string, undo?: Notice['undo']): void;
  dismissArrival(): void;
  dismissNotice(): void;
  clear(): void;
}

export function createToasts(history: Pick<History, 'follow' | 'watch'>): Toasts {
  const arrival = signal<Arrival>();
  const notice = signal<Notice>();

  function dismissArrival(): void {
    arrival.value = undefined;
  }

  function dismissNotice(): void {
    notice.value = undefined;
  }

  // The arrival's toast goes on to a replacement, and ends once its notification is withdrawn or dealt with.
  history.watch(
    coalesce(async () => {
      const shown = arrival.peek();
      if (!shown) return;
      const [row] = await history.follow([rowOfOne(shown.newest)]).catch(() => [rowOfOne(shown.newest)]);
      if (arrival.peek() === shown && row?.item.id !== shown.newest.id)
        arrival.value = row && { ...shown, newest: row.item };
    }),
  );

  return {
    arrival,
    notice,
    announce([newest, ...rest]: Item[]): void {
      if (!newest) return;
      const shown = arrival.value;
      const earlier = shown ? shown.others + Number(trayTag(shown.newest) !== trayTag(newest)) : 0;
      arrival.value = { newest, others: earlier + rest.length };
    },
    say(text, undo): void {
      notice.value = { text, undo };
    },
    dismissArrival,
    dismissNotice,
    clear(): void {
      dismissArrival();
      dismissNotice();
    },
  };
}
