import { sql as raw } from 'kysely';
import { SECOND } from '../base/time.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { atMost, oneOf, prepare } from '../db/prepare.ts';
import { type Delivery, firstTry } from './delivery.ts';

/** A server that has not renewed its claim on a delivery for this long is taken to be dead. */
export const LEASE_MS = 10 * SECOND;
export const RENEW_MS = 3 * SECOND;
/** The most deliveries that one write releases, since it blocks every other write. */
const RELEASED_AT_ONCE = 2000;

/** Clears `received_at`, since a receipt from before this attempt was for an earlier push. */
const markSending = prepare(
  (sql, { ids, now, until }: { ids: number[]; now: number; until: number }, dialect) =>
    sql
      .updateTable('deliveries')
      .set({
        status: 'sending',
        due_at: until,
        wait_ms: raw.lit(LEASE_MS),
        attempts: raw`attempts + 1`,
        first_tried_at: firstTry(now),
        received_at: null,
        withheld: null,
      })
      .where(oneOf(dialect, 'id', ids)),
);

const extend = prepare((sql, { ids, until }: { ids: number[]; until: number }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ due_at: until })
    .where(oneOf(dialect, 'id', ids))
    .where('status', '=', 'sending'),
);

const selectDue = prepare((sql, { now, limit }: { now: number; limit: number }) =>
  sql.selectFrom('deliveries').select('id').where('due_at', '<=', now).orderBy('due_at').limit(atMost(limit)),
);

const makeReady = prepare((sql, { ids }: { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'ready', due_at: null })
    .where(oneOf(dialect, 'id', ids)),
);

export async function lease(tx: Transaction, deliveries: Delivery[], now: number): Promise<void> {
  if (deliveries.length === 0) return;
  await markSending(tx, { ids: deliveries.map(({ id }) => id), now, until: now + LEASE_MS });
}

export async function renewLeases(tx: Transaction, ids: number[], now: number): Promise<void> {
  await extend(tx, { ids, until: now + LEASE_MS });
}

export async function isAnyDue(reader: Reader, now: number): Promise<boolean> {
  return (await selectDue(reader, { now, limit: 1 })).rows.length > 0;
}

/** Puts back in line the deliveries whose pause is over, and those that a dead server had claimed. */
export async function releaseDue(tx: Transaction, now: number): Promise<void> {
  const { rows } = await selectDue(tx, { now, limit: RELEASED_AT_ONCE });
  await makeReady(tx, { ids: rows.map((row) => row.id) });
  tx.signal({ kind: 'outbox' });
}

/** After the clock was set back: nothing stays due further ahead than its own wait. */
export async function rewindOutbox({ sql }: Transaction, now: number): Promise<void> {
  await sql
    .updateTable('deliveries')
    .set({ due_at: raw`${now} + wait_ms` })
    .where('due_at', '>', now)
    .where('due_at', '>', raw<number>`${now} + wait_ms`)
    .execute();
}

/** After a user's quiet hours or duty have changed: deliveries that quiet hours deferred go to the gate again. */
export async function wakeDeferredDeliveries(
  { sql }: Transaction,
  userId: number,
  now: number,
): Promise<void> {
  await sql
    .updateTable('deliveries')
    .set({ due_at: now })
    .where('due_at', '>', now)
    .where((eb) => eb.and({ user_id: userId, withheld: 'quiet-hours' }))
    .execute();
}
