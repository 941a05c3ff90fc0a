import { type ReadonlySignal, signal } from '@preact/signals';
import { coalesce } from '../../../history/coalesce.ts';
import { isNarrowed } from '../../../history/find.ts';
import type { History, Page } from '../../../history/history.ts';
import type { Row } from '../../../history/row.ts';
import { messageOf } from '../../kit/use-task.ts';
import { type Filter, inboxPath } from '../../route.ts';
import { NOTHING_SEEN, type SeenMarks } from '../seen-marks.ts';

/** About a screenful, which is drawn before the rest of the first page is read. */
const FIRST_ROWS = 12;
const PAGE_ROWS = 50;
/** Beyond this many, scrolling on lets go of the rows at the top. */
const WINDOW_ROWS = 150;
/** The window stretches this far to keep its last row while others are added above. */
const MAX_ROWS = 300;

interface Rows {
  /** The filter that these rows were read for. The same object until another filter's rows replace them. */
  filter?: Filter;
  items: Row[];
  /** False while more of them are being read. */
  complete: boolean;
  hasOlder: boolean;
  hasNewer: boolean;
  error?: string;
}

const NO_ROWS: Rows = { items: [], complete: false, hasOlder: false, hasNewer: false };

/** A window that slides over the history, so that a list of any length holds a bounded number of rows. */
export interface Feed {
  rows: ReadonlySignal<Rows>;
  /** Starts at the newest of a filter's notifications. */
  show(filter: Filter): void;
  /** Like `show`, but stays where it is if it has that filter already. */
  follow(filter: Filter): void;
  reload(): void;
  showOlder(): void;
  showNewer(): void;
  stop(): void;
  /** Where the list was scrolled to, and what has been on the screen. */
  place: { scrollTop: number; newestShown: SeenMarks };
  /** Says which rows must keep their place for now, though a new copy would take them to the top. */
  isPinned(row: Row): boolean;
}

export function createFeed(history: Pick<History, 'rows'>): Feed {
  const rows = signal(NO_ROWS);
  let filter: Filter = { view: 'open' };
  /** A stack of the positions at which the window has started. The last is the present one. */
  let starts: string[] = [];
  let size = PAGE_ROWS;
  let sliding = false;
  let reading = new AbortController();

  function publish(items: Row[], rest: Pick<Rows, 'complete' | 'hasOlder'>): void {
    const shown = new Map(rows.value.items.map((row) => [row.id, row]));
    const placed = items.map((row) => {
      const earlier = shown.get(row.id);
      const isPinned = earlier && row.copies && rows.value.filter === filter && feed.isPinned(row);
      return isPinned ? { ...row, position: earlier.position } : row;
    });
    placed.sort((a, b) => (a.position < b.position ? 1 : -1));
    if (rows.value.filter !== filter) feed.place = { scrollTop: 0, newestShown: NOTHING_SEEN };
    rows.value = { filter, items: placed, hasNewer: starts.length > 0, ...rest };
  }

  async function readWindow(signal: AbortSignal): Promise<Page<Row>> {
    const query = { ...filter, before: starts.at(-1), signal };
    const last = rows.value.items.at(-1);
    if (rows.value.filter !== filter || !last) {
      const onProgress = (found: Row[]): void => {
        if (!signal.aborted && found.length > 0) publish(found, { complete: false, hasOlder: false });
      };
      if (!isNarrowed(filter)) {
        const first = await history.rows({ ...query, limit: FIRST_ROWS });
        if (!first.next) return first;
        onProgress(first.items);
      }
      return history.rows({ ...query, limit: size, onProgress });
    }

    const floor = last.position;
    const page = await history.rows({ ...query, limit: size });
    if (!page.next || page.next <= floor) return page;
    const stretched = await history.rows({ ...query, limit: MAX_ROWS });
    const items = stretched.items.filter(({ position }) => position >= floor);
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

  const feed: Feed = {
    rows,
    reload,
    place: { scrollTop: 0, newestShown: NOTHING_SEEN },
    isPinned: () => false,
    follow(next: Filter): void {
      const isSame = rows.value.filter === filter && inboxPath(filter) === inboxPath(next);
      // Rows that were left for another screen must not flash up under this filter's heading.
      if (!isSame && reading.signal.aborted) rows.value = NO_ROWS;
      if (isSame) slide();
      else feed.show(next);
    },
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
      if (lastDropped) starts.push(lastDropped.position);
      size = Math.min(WINDOW_ROWS, items.length + PAGE_ROWS);
      slide();
    },
    showNewer(): void {
      if (!sliding && starts.pop()) slide();
    },
    stop(): void {
      reading.abort();
      feed.isPinned = () => false;
    },
  };
  return feed;
}
