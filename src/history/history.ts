import type { Priority } from '../protocol/notification.ts';
import type { Counts, Item, StateChange, View } from './item.ts';
import type { Copies, Row } from './row.ts';
import type { Taking } from './takes.ts';

export interface Paging {
  /** The `next` of the page before. */
  before?: string;
  /** Default: 50. */
  limit?: number;
}

export interface ListQuery extends Paging {
  /** Default: `all`. */
  view?: View;
  topic?: string;
}

export interface Query extends ListQuery {
  minPriority?: Priority;
  /** As `searchTerms` reads it. */
  search?: string;
  /** What the page calls the user's own inbox, which a search finds like a topic's name. */
  inboxName?: string;
  /** Only items with exactly this title. */
  title?: string;
  /** The first and the last day, as in 2030-01-31, by this device's time zone. */
  from?: string;
  to?: string;
  /** Stops a search that is no longer wanted: the read then rejects. */
  signal?: AbortSignal;
  /** Gets what has been found so far, while a search goes on through older items. */
  onProgress?: (rows: Row[]) => void;
}

export interface Page<Entry = Item> {
  /** Newest first. */
  items: Entry[];
  /** Where the next page starts; absent on the last. */
  next?: string;
}

/** Says that the history has changed. */
export interface HistoryEvent {
  /** The items that deserve a toast, newest first. Often none, but many after a catch-up. */
  arrived: Item[];
}

export interface Store {
  /** Reads items, without folding copies. */
  read(query?: ListQuery): Promise<Page>;
  /** Reads rows, with copies folded. */
  rows(query: Query): Promise<Page<Row>>;
  /** How many items a query finds; nothing if they are too many to count. */
  count(query: Query): Promise<number | undefined>;
  /** The row that holds an item and its copies. */
  rowOf(id: string): Promise<Row | undefined>;
  copies(copies: Copies, paging: Paging): Promise<Page>;
  /** The ids of a row's items, without the copies that arrived after the row was read. */
  idsOf(row: Row): Promise<string[]>;
  /**
   * Each row as it is now, without copies that came later. A replacement that still waits for the user takes its
   * place, if `query` finds that. Gives nothing for a row that has gone, or whose state has changed.
   */
  follow(rows: Row[], query?: Query): Promise<(Row | undefined)[]>;
  replacementOf(item: Item): Promise<Item | undefined>;
  /** Finds a deleted item too, so that it can be brought back. */
  get(id: string): Promise<Item | undefined>;
  counts(): Promise<Counts>;
  /** Makes all the changes that still apply, or none, and gives the changes that would undo those. */
  setStates(changes: StateChange[]): Promise<StateChange[]>;
  setTakes(ids: string[], taking: Taking): Promise<void>;
  /** How many of these undos the server has let stand; nothing while it has yet to hear of one. */
  countUndone(changes: StateChange[]): Promise<number | undefined>;
}

/** The history, as a page uses it. */
export interface History extends Store {
  /** Hears of changes made here, in other tabs and by the worker. Gives a function that stops it. */
  watch(listener: (event: HistoryEvent) => void): () => void;
}

/** All that `read` gives, newest first, without holding it all at once. */
export async function* readAll<Entry>(read: (paging: Paging) => Promise<Page<Entry>>): AsyncGenerator<Entry> {
  let before: string | undefined;
  do {
    const page = await read({ before, limit: 1000 });
    yield* page.items;
    before = page.next;
  } while (before);
}
