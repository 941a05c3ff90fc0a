import type { Priority } from '../protocol/notification.ts';
import type { Counts, Item, StateChange, View } from './item.ts';
import type { Copies, Row } from './row.ts';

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
  /** Exactly this one. */
  title?: string;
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
  /** What deserves a toast, newest first. Often empty; long after a catch-up. */
  arrived: Item[];
}

export interface Store {
  /** Each item by itself. */
  read(query?: ListQuery): Promise<Page>;
  /** With copies folded. */
  rows(query: Query): Promise<Page<Row>>;
  /** How many items a query finds; nothing if they are too many to count. */
  count(query: Query): Promise<number | undefined>;
  /** Of one item, with its copies. */
  rowOf(id: string): Promise<Row | undefined>;
  copies(copies: Copies, paging: Paging): Promise<Page>;
  /** What a row holds, but for the copies that are newer than it was. */
  idsOf(row: Row): Promise<string[]>;
  /** Finds a deleted item too, so that it can be brought back. */
  get(id: string): Promise<Item | undefined>;
  counts(): Promise<Counts>;
  /** Makes all the changes that still apply, or none, and gives the changes that would undo those. */
  setStates(changes: StateChange[]): Promise<StateChange[]>;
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
