import { type ReadonlySignal, signal } from '@preact/signals';
import type { Item } from '../../history/item.ts';

interface Notice {
  text: string;
  undo?: () => void;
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
  say(text: string, undo?: () => void): void;
  dismissArrival(): void;
  dismissNotice(): void;
  clear(): void;
}

export function createToasts(): Toasts {
  const arrival = signal<Arrival>();
  const notice = signal<Notice>();

  function dismissArrival(): void {
    arrival.value = undefined;
  }

  function dismissNotice(): void {
    notice.value = undefined;
  }

  return {
    arrival,
    notice,
    announce([newest, ...rest]: Item[]): void {
      if (!newest) return;
      const shown = arrival.value;
      const earlier = shown ? shown.others + Number(shown.newest.id !== newest.id) : 0;
      arrival.value = { newest, others: earlier + rest.length };
    },
    say(text: string, undo?: () => void): void {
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
