import { type DBSchema, type IDBPDatabase, type IDBPTransaction, openDB, type StoreNames } from 'idb';
import type { State } from '../protocol/notification.ts';
import type { Change, TakeChange } from '../protocol/sync.ts';
import { translatable } from '../protocol/translatable.ts';
import type { Item } from './item.ts';
import { withTimeout } from './wait.ts';

/** The database that `pushtray/worker` and `pushtray/page` share. */
export const LIBRARY_DATABASE = 'pushtray-history';
const APP_VERSION = 3;
/** On iOS a request to open can go unanswered for good. */
const OPEN_MS = 4000;

export interface ItemRecord {
  item: Item;
  /** Its place in each list that it belongs to. */
  places: string[];
  /** The block of `texts` that holds its words. */
  block: number;
  /** The key of the fold that counts it. */
  fold?: string;
}

/** Counts the copies of a notification that are in one state. An item without copies has a fold of its own. */
export interface Fold {
  key: string;
  /** How many it has of each priority, from the lowest. Only an outdated fold has more than one. */
  priorities: number[];
  /** The positions of the oldest and the newest copy. */
  oldest: string;
  newest: string;
  /** How many of them have come back from a snooze, and when the last did. */
  returned: number;
  returnedAt: string;
  places: string[];
}

/** What a block of `texts` may hold. Removing a line leaves it as it is, which costs a search time but never a result. */
export interface Sketch {
  block: number;
  /** The highest position in it. */
  newest: string;
  /** A Bloom filter of every three characters in a row. */
  bits: Uint8Array;
}

export interface QueuedChange extends Change {
  /** The item's state at the server, as far as this device knows. It is not sent. */
  from?: State;
  /** This device has had the item deleted since then, so a deletion at the server may be its own. It is not sent. */
  wasDeleted?: true;
}

export interface Account {
  user: string;
  /** Absent until a server of 0.8.0 or later has answered. */
  id?: number | undefined;
}

export interface Meta {
  account: Account & { cursor?: string };
  /** Whose changes are still queued, after someone has ended the sign-in. */
  revokedAccount: Account;
  /** The user has signed out, and the server has yet to hear of it. */
  isSigningOut: true;
  /** The length of each list, kept with every write so that nothing has to be counted. */
  lengths: Map<string, number>;
  /** The block of `texts` that is being filled. */
  lastBlock: number;
  /** The blocks below this one, and their items, are still as an earlier version left them. */
  outdatedBelow: number;
  /** When a sync last got to the end, by this device's clock. */
  checkedAt: number;
  /** The sign-in cookie was issued to this browser, not copied from another. */
  hasOwnSignIn: true;
  /**
   * The push subscriptions that the page has reported to the server, and whether the
   * user has asked for a first one.
   */
  subscriptions: { saved?: PushSubscriptionJSON; retired: PushSubscriptionJSON[]; wanted?: true };
  /** What the user has taken or given back here, and the server has yet to hear of. */
  takes: TakeChange[];
  /** The positions of urgent items for which no alert has rung. */
  unannounced: string[];
  /** The id of the item that last alerted, until a page is in view. */
  lastAlert: string;
  /** The alert that was last tapped, until a page has gone there. */
  tap: { url: string; at: number };
}

interface Schema extends DBSchema {
  items: { key: string; value: ItemRecord; indexes: { places: string } };
  /** The rows of the lists. */
  folds: { key: string; value: Fold; indexes: { places: string } };
  /** What search reads, many items to a record: a record each would take seconds to go through. */
  texts: { key: number; value: string };
  /** What search reads first, to find the blocks that are worth reading. */
  sketches: { key: number; value: Sketch };
  /** States that were set here and that the server has yet to hear of. */
  changes: { key: string; value: QueuedChange };
  /** Ids to name in the next sync. */
  receipts: { key: string; value: true };
  meta: { key: keyof Meta; value: Meta[keyof Meta] };
}

type Mode = 'readonly' | 'readwrite';
export type Transaction<M extends IDBTransactionMode = Mode> = IDBPTransaction<
  Schema,
  StoreNames<Schema>[],
  M
>;

/** Keeps the search texts and the folds in step with the items, through one transaction. */
export interface Catalogue {
  /** Gives the record to store. */
  enter(item: Item, earlier: ItemRecord | undefined): Promise<ItemRecord>;
  remove(record: ItemRecord): Promise<void>;
  /** Call once the items' own writes have been asked for. */
  save(): Promise<unknown>;
}

export interface Database {
  name: string;
  /** Whether a Pushtray server wants to hear of changes and receipts. */
  synced: boolean;
  openCatalogue?(tx: Transaction<'readwrite'>): Promise<Catalogue>;
  /** Called when the connection is cut or refused, which is the only sign that the browser has wiped the storage. */
  onCut?(): void;
  /** Runs `work` whole or not at all. It may wait for nothing but its own requests, and may be run twice. */
  run<M extends Mode, Result>(mode: M, work: (tx: Transaction<M>) => Promise<Result>): Promise<Result>;
}

/** The browser's storage failed, rather than the server or the network. */
export class StorageError extends Error {
  override name = 'StorageError';
  readonly isFull: boolean;

  constructor(cause: unknown) {
    const isFull = (cause as Error | undefined)?.name === 'QuotaExceededError';
    super(
      isFull
        ? translatable('This device’s storage is full.')
        : translatable('This browser’s storage does not work.'),
      { cause },
    );
    this.isFull = isFull;
  }
}

/** The upgrade touches no record, so it is instant however many there are. `catalogue/renew.ts` does the rest. */
function upgrade(
  db: IDBPDatabase<Schema>,
  from: number,
  to: number | null,
  tx: Transaction<'versionchange'>,
): void {
  const addListed = (store: 'items' | 'folds', keyPath: string): unknown =>
    db.createObjectStore(store, { keyPath }).createIndex('places', 'places', { multiEntry: true });
  if (from === 0) {
    addListed('items', 'item.id');
    for (const store of ['texts', 'sketches', 'changes', 'receipts', 'meta'] as const)
      db.createObjectStore(store);
  }
  if (from < 2 && to === APP_VERSION) addListed('folds', 'key');
  if (from > 0) void tx.objectStore('meta').put(Number.MAX_SAFE_INTEGER, 'outdatedBelow');
}

/**
 * Nothing is opened until it is first used, and a handle that the browser closes is replaced. Only the app has
 * a catalogue, which is all that later versions change. A library's database stays at 1: an upgrade by its page would
 * lock out a worker that is not yet replaced, and no sync would bring back the pushes lost.
 */
export function openDatabase(name: string, openCatalogue?: Database['openCatalogue']): Database {
  let handle: Promise<IDBPDatabase<Schema>> | undefined;

  function drop(stale: typeof handle): void {
    if (handle === stale) handle = undefined;
    stale?.then(
      (db) => db.close(),
      () => {},
    );
  }

  function connect(): Promise<IDBPDatabase<Schema>> {
    const close = (): void => {
      drop(opening);
      database.onCut?.();
    };
    // `blocking` fires when something waits to delete the database, or a newer version of the app to upgrade it.
    const opening = openDB<Schema>(name, openCatalogue ? APP_VERSION : 1, {
      upgrade,
      blocking: close,
      terminated: close,
    });
    // A wipe during a transaction fails both the transaction and the next opening, before `terminated` would fire.
    opening.catch(close);
    return opening;
  }

  const attempt: Database['run'] = async (mode, work) => {
    handle ??= connect();
    const used = handle;
    try {
      const db = await withTimeout(OPEN_MS, used);
      const tx = db.transaction([...db.objectStoreNames], mode, { durability: 'strict' });
      const working = work(tx).catch((error: unknown) => {
        if (!tx.error) tx.abort();
        throw error;
      });
      const [result] = await Promise.all([working, tx.done]).catch((error) =>
        Promise.reject(tx.error ?? error),
      );
      return result;
    } catch (error) {
      drop(used);
      throw error;
    }
  };

  const database: Database = {
    name,
    synced: openCatalogue !== undefined,
    openCatalogue,
    run: (mode, work) =>
      attempt(mode, work)
        .catch(async (error: Error) => {
          if (error?.name === 'TimeoutError') throw error;
          const result = await attempt(mode, work);
          database.onCut?.();
          return result;
        })
        .catch((error: unknown) => Promise.reject(new StorageError(error))),
  };
  return database;
}

export function readMeta<Name extends keyof Meta>(
  tx: Transaction,
  name: Name,
): Promise<Meta[Name] | undefined> {
  return tx.objectStore('meta').get(name) as Promise<Meta[Name] | undefined>;
}

export async function writeMeta<Name extends keyof Meta>(
  tx: Transaction<'readwrite'>,
  name: Name,
  value: Meta[Name],
): Promise<void> {
  await tx.objectStore('meta').put(value, name);
}

/**
 * Reads a value and deletes it. A read-only check comes first: the value is usually absent,
 * and a write waits for the disk.
 */
export async function takeMeta<Name extends keyof Meta>(
  db: Database,
  name: Name,
): Promise<Meta[Name] | undefined> {
  if ((await db.run('readonly', (tx) => readMeta(tx, name))) === undefined) return undefined;
  return db.run('readwrite', async (tx) => {
    const value = await readMeta(tx, name);
    await tx.objectStore('meta').delete(name);
    return value;
  });
}

export async function clearAll(tx: Transaction<'readwrite'>, except?: StoreNames<Schema>): Promise<void> {
  const stores = [...tx.objectStoreNames].filter((store) => store !== except);
  await Promise.all(stores.map((store) => tx.objectStore(store).clear()));
}
