import type { Compilable, Kysely, QueryResult } from 'kysely';
import type { Tables } from './tables.ts';

export type Sql = Kysely<Tables>;

/** News of a commit, for every server on the database. It is a hint to look, never the data itself. */
export type Signal =
  /** Deliveries are waiting. */
  | { kind: 'outbox' }
  /** These users' inboxes changed. */
  | { kind: 'inbox'; userIds: number[] }
  /** Pushes to a device of each of these users have failed, or work again. */
  | { kind: 'device'; userIds: number[] }
  /** A notification for a large audience has reached the last of it, and so entered its topic's log. */
  | { kind: 'arrival' }
  /** An account, sign-in, token or key changed. */
  | { kind: 'access' }
  /** Anything may have changed: another process wrote, or signals were missed. */
  | { kind: 'unknown' };

/** How to merge calls that change the same row within a group. postgres/merging.ts infers all other cases. */
export interface Merging<Name = string> {
  /** The values that name the row. Of calls that agree in them, only the last is run. */
  per: Name[];
  /** That last call is given the sum of this value. */
  adding?: Name;
}

/** How the text of a prepared statement was made. */
export interface Recipe extends Partial<Merging> {
  query: Compilable;
  /** The name of the value behind each parameter, or undefined for a constant. */
  names: (string | undefined)[];
  constants: readonly unknown[];
}

export interface Reader {
  readonly dialect: 'sqlite' | 'postgres';
  readonly sql: Sql;
  /** Runs a statement that is already compiled, by the shortest way that the driver has. */
  run<Row>(text: string, parameters?: unknown[], recipe?: Recipe): Promise<QueryResult<Row>>;
}

/** What a write with `together` uses to avoid conflicts in its group. Reserving does nothing if it runs alone. */
export interface GroupControls {
  /**
   * Names something that this write reads and then changes. If another of its group has named that, it throws,
   * and the write runs again later. Call it before changing anything, or the whole group is rolled back.
   */
  reserve(...name: (string | number | null)[]): void;
  /** Reserves everything: the write runs again by itself. Call it before a rare step with wide effects. */
  reserveAll(): void;
  /** The same object for all writes that see each other's changes and are undone only together. */
  readonly group: object;
}

export interface Transaction extends Reader, GroupControls {
  /** Sent after the commit, and not at all if this work fails. */
  signal(signal: Signal): void;
  /** A number above all that were given before, so revisions rise in commit order. */
  nextRevision(): Promise<number>;
}

/** These kinds of write take no revision, so on PostgreSQL they do not wait for the writes that do. */
export const BOOKKEEPING = ['outbox', 'notes'] as const;
type Bookkeeping = (typeof BOOKKEEPING)[number];

/** For a small fact that is written in passing. */
export const NOTE: WriteOptions = { together: 'notes', durable: false };

export interface WriteOptions {
  /** False for what may be lost in a power cut, and so need not wait for the disk. */
  durable?: boolean;
  /**
   * For work that may rewrite a whole table. It gets no savepoint, for which SQLite would keep every changed
   * page in memory, so its failure also fails the writes that share its commit.
   */
  bulk?: boolean;
  /**
   * On PostgreSQL, writes with the same name here run side by side and share their round trips. Such `work` may
   * be undone and run again, and has to keep to the rules of `GroupControls`.
   */
  together?: 'publishes' | 'distributions' | 'decisions' | Bookkeeping;
}

/** Inside `write`, query through the transaction only: on SQLite the database's own `sql` would wait for ever. */
export interface Database extends Reader {
  /**
   * Runs `work` whole or not at all, and resolves after the commit. Writes take turns, across servers too,
   * and those that wait together share one commit; so `work` must wait for nothing but its queries.
   */
  write<Result>(work: (tx: Transaction) => Promise<Result>, options?: WriteOptions): Promise<Result>;
  /** Runs `work` on one unchanging view of the data, while writes go on. */
  snapshot<Result>(work: (sql: Sql) => Promise<Result>): Promise<Result>;
  /** False from a failed commit, as on a full disk, until a write succeeds again. */
  isWritable(): boolean;
  /** Returns the function that stops listening. */
  onSignal(listener: (signal: Signal) => void): () => void;
  close(): Promise<void>;
}

/** The database could not do what was asked: it is full, locked, damaged or out of reach. */
export class DatabaseFailure extends Error {
  /** `reason` takes the place of the driver's own words. */
  constructor(cause: unknown, reason?: string) {
    const { message, code } = cause as NodeJS.ErrnoException;
    super(`The database failed: ${reason ?? (message || code)}`, { cause });
  }
}
