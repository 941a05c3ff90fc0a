import { type ReadonlySignal, signal } from '@preact/signals';
import { coalesce } from '../../../history/coalesce.ts';
import type { History, Page } from '../../../history/history.ts';
import { type Item, positionOf } from '../../../history/item.ts';
import { messageOf } from '../../kit/use-task.ts';
import type { Filter } from '../../route.ts';

const PAGE_ROWS = 50;
/** Beyond this many, scrolling on lets go of the rows at the top. */
const WINDOW_ROWS = 150;
/** The window stretches this far to keep its last row while others are added above. */
const MAX_ROWS = 300;

interface Rows {
  /** What these rows answer. The same object until another filter's rows replace them. */
  filter?: Filter;
  items: Item[];
  /** False while a search is still going through older items. */
  complete: boolean;
  hasOlder: boolean;
  hasNewer: boolean;
  error?: string;
}

/** A window that slides over the history, so that a list of any length holds a bounded number of rows. */
export interface Feed {
  rows: ReadonlySignal<Rows>;
  /** Starts at the newest of a filter's notifications. */
  show(filter: Filter): void;
  reload(): void;
  showOlder(): void;
  showNewer(): void;
  stop(): void;
}

function isUnchanged(a: Item, b: Item): boolean {
  return a.revision === b.revision && a.state === b.state && a.snoozedUntil === b.snoozedUntil;
}

export function createFeed(history: Pick<History, 'read'>): Feed {
  const rows = signal<Rows>({ items: [], complete: false, hasOlder: false, hasNewer: false });
  let filter: Filter = { view: 'open' };
  /** Where the window starts, after where it started before. */
  let starts: string[] = [];
  let size = PAGE_ROWS;
  let sliding = false;
  let reading = new AbortController();

  function publish(items: Item[], rest: Pick<Rows, 'complete' | 'hasOlder'>): void {
    // A row whose item is the same object is not drawn again.
    const shown = new Map(rows.value.items.map((item) => [item.id, item]));
    const kept = items.map((item) => {
      const earlier = shown.get(item.id);
      return earlier && isUnchanged(earlier, item) ? earlier : item;
    });
    rows.value = { filter, items: kept, hasNewer: starts.length > 0, ...rest };
  }

  async function readWindow(signal: AbortSignal): Promise<Page> {
    const query = { ...filter, before: starts.at(-1), signal };
    const last = rows.value.items.at(-1);
    if (rows.value.filter !== filter || !last) {
      const onProgress = (found: Item[]): void => {
        if (!signal.aborted && found.length > 0) publish(found, { complete: false, hasOlder: false });
      };
      return history.read({ ...query, limit: size, onProgress });
    }

    const floor = positionOf(last);
    const page = await history.read({ ...query, limit: size });
    if (!page.next || page.next <= floor) return page;
    const stretched = await history.read({ ...query, limit: MAX_ROWS });
    const items = stretched.items.filter((item) => positionOf(item) >= floor);
    return { items, next: items.length < stretched.items.length ? floor : stretched.next };
  }

  const reload = coalesce(async () => {
    const { signal } = reading;
    try {
      const { items, next } = await readWindow(signal);
      if (signal.aborted) return;
      size = Math.max(PAGE_ROWS, items.length);
      sliding = false;
      publish(items, { complete: true, hasOlder: next !== undefined });
    } catch (error) {
      if (signal.aborted) return;
      sliding = false;
      const items = rows.value.filter === filter ? rows.value.items : [];
      rows.value = {
        filter,
        items,
        complete: true,
        hasOlder: false,
        hasNewer: false,
        error: messageOf(error),
      };
    }
  });

  function slide(): void {
    sliding = true;
    reading.abort();
    reading = new AbortController();
    reload();
  }

  return {
    rows,
    reload,
    show(next: Filter): void {
      filter = { ...next };
      starts = [];
      size = PAGE_ROWS;
      slide();
    },
    showOlder(): void {
      const { items, hasOlder } = rows.value;
      if (sliding || !hasOlder) return;
      const lastDropped = items[items.length + PAGE_ROWS - WINDOW_ROWS - 1];
      if (lastDropped) starts.push(positionOf(lastDropped));
      size = Math.min(WINDOW_ROWS, items.length + PAGE_ROWS);
      slide();
    },
    showNewer(): void {
      if (!sliding && starts.pop()) slide();
    },
    stop: () => reading.abort(),
  };
}
