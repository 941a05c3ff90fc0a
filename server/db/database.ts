import type { Kysely, QueryResult } from 'kysely';
import type { Tables } from './tables.ts';

export type Sql = Kysely<Tables>;

/** News of a commit, for every server on the database. It is a hint to look, never the data itself. */
export type Signal =
  /** Pushes are waiting. */
  | { kind: 'outbox' }
  /** These users' inboxes changed. */
  | { kind: 'inbox'; userIds: number[] }
  /** An account, sign-in, token or key changed. */
  | { kind: 'access' }
  /** Anything may have changed: another process wrote, or signals were missed. */
  | { kind: 'unknown' };

export interface Reader {
  readonly dialect: 'sqlite' | 'postgres';
  readonly sql: Sql;
  /** Runs a statement that is already compiled, by the shortest way that the driver has. */
  run<Row>(text: string, parameters?: unknown[]): Promise<QueryResult<Row>>;
}

export interface Transaction extends Reader {
  /** Sent after the commit, and not at all if this work fails. */
  signal(signal: Signal): void;
  /** A number above all that were given before, so revisions rise in commit order. */
  nextRevision(): Promise<number>;
}

interface WriteOptions {
  /** False for bookkeeping that may be lost in a power cut, and so need not wait for the disk. */
  durable?: boolean;
  /**
   * For work that may rewrite a whole table. It gets no savepoint, for which SQLite would keep every changed
   * page in memory, so its failure also fails the writes that share its commit.
   */
  bulk?: boolean;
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
  constructor(cause: unknown) {
    const { message, code } = cause as NodeJS.ErrnoException;
    super(`The database failed: ${message || code}`, { cause });
  }
}
