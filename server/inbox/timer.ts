// Fires one kind of thing that falls due, in such a way that no row can hold up the others.
import { MINUTE, SECOND } from '../base/time.ts';
import { type Context, perContext } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { Unfinished } from './distribute.ts';

/** How much of one kind a transaction takes on, so that publishes get their turn in between. */
const BATCH = 20;
const LONGEST_PAUSE_MS = MINUTE;

export interface Search {
  now: number;
  limit: number;
}

interface Kind<Row> {
  /** As the log calls it. */
  what: string;
  /** A prepared statement, since it runs every second. */
  due(reader: Reader, search: Search): Promise<{ rows: Row[] }>;
  /** Tells a row from the others, and is fit for the log. */
  nameOf(row: Row): string;
  fire(context: Context, tx: Transaction, row: Row): Promise<void>;
}

/** Fires one batch of what is due, and says whether there was any. It fails only where the database does. */
export type Timer = (context: Context) => Promise<boolean>;

export function createTimer<Row>({ what, due, nameOf, fire }: Kind<Row>): Timer {
  /** Back-off for rows that failed to fire, by name. They stay due, so each search reads that many more. */
  const pausesOf = perContext(() => new Map<string, { failures: number; until: number }>());

  async function findReady(context: Context, reader: Reader): Promise<Row[]> {
    const [pauses, now] = [pausesOf(context), context.now()];
    const { rows } = await due(reader, { now, limit: BATCH + pauses.size });
    // A pause that ends further ahead than any can last was set under a wrong clock.
    const isOver = (until = now): boolean => until <= now || until > now + LONGEST_PAUSE_MS;
    const ready = rows.filter((row) => isOver(pauses.get(nameOf(row))?.until));
    if (ready.length === 0) {
      const stillDue = new Set(rows.map(nameOf));
      for (const name of pauses.keys()) if (!stillDue.has(name)) pauses.delete(name);
    }
    return ready.slice(0, BATCH);
  }

  function pause(context: Context, name: string, error: unknown): void {
    const pauses = pausesOf(context);
    const before = pauses.get(name)?.failures ?? 0;
    // Not a failure: the notification that this one replaces is still being distributed.
    const failures = error instanceof Unfinished ? 0 : before + 1;
    if (failures === 1)
      context.log.error({ err: error }, `${what} failed for ${name}, and will be tried again`);
    pauses.set(name, { failures, until: context.now() + Math.min(SECOND * 2 ** before, LONGEST_PAUSE_MS) });
  }

  async function fireBatch(context: Context): Promise<void> {
    let current: Row | undefined;
    try {
      await context.db.write(async (tx) => {
        // The search is repeated under the write lock, so that only one of several servers fires a row.
        for (current of await findReady(context, tx)) await fire(context, tx, current);
        current = undefined;
      });
    } catch (error) {
      if (!current || !context.db.isWritable()) throw error;
      pause(context, nameOf(current), error);
    }
  }

  return async (context) => {
    const isAnyDue = (await findReady(context, context.db)).length > 0;
    if (isAnyDue) await fireBatch(context);
    return isAnyDue;
  };
}
