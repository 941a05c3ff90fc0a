// How a transaction begins and ends.

/** Advisory locks: "push" and "note" in ASCII. */
export const WRITER_LOCK = 0x70757368;
const BOOKKEEPER_LOCK = 0x6e6f7465;
/** A server that freezes while it holds one is cut off after this long, so that the others go on. */
const CUT_OFF_IF_FROZEN = 'set local idle_in_transaction_session_timeout = 10000';
/** Well below the second after which PostgreSQL looks for a deadlock, and might end the writer for it. */
const GIVE_WAY_MS = 100;

export interface TransactionSql {
  /** To be sent without waiting in between. */
  begin: string[];
  commit: string;
  rollback: string;
}

const waitingForDisk = (durable: boolean): string => (durable ? '' : 'set local synchronous_commit = off;');

/** Begins a transaction and waits for the lock that makes it the only writer. */
export function beginWriting(durable: boolean): string {
  return `begin isolation level read committed; ${waitingForDisk(durable)} ${CUT_OFF_IF_FROZEN};
    select pg_advisory_xact_lock(${WRITER_LOCK})`;
}

export function writing(durable: boolean): TransactionSql {
  return { begin: [beginWriting(durable)], commit: 'commit', rollback: 'rollback' };
}

/**
 * A transaction that runs beside the writer, on one snapshot. It fails rather than change a row that the
 * writer has changed since, or wait long for one. Bookkeeping transactions take turns, so each takes its lock
 * before its snapshot.
 */
export function bookkeeping(durable: boolean): TransactionSql {
  const unlock = 'select pg_advisory_unlock_all()';
  return {
    begin: [
      `select pg_advisory_lock(${BOOKKEEPER_LOCK})`,
      `begin isolation level repeatable read; ${waitingForDisk(durable)} ${CUT_OFF_IF_FROZEN};
       set local lock_timeout = ${GIVE_WAY_MS}`,
    ],
    commit: `commit; ${unlock}`,
    rollback: `rollback; ${unlock}`,
  };
}
