// Checks a publish against its sender's limits before anything is written, since a refusal after a change would
// roll back the other publishes of its group.
import { sql as raw } from 'kysely';
import { LIMITS, MIB } from '../../src/protocol/limits.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { IS_SCHEDULED, type NotificationRow, TEXT_BYTES } from '../db/notifications.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import type { Holder } from './keys.ts';
import { QuotaFull, selectTextBytes } from './room.ts';
import { textBytesOf } from './store.ts';

/** Share of the quota that urgent notifications may exceed it by, so that a backlog blocks no alarm. */
const RESERVE = { share: 0.1, leastPriority: 4, mostBytesEach: 4096 };

type User = { userId: number };

const countWaiting = prepare((sql, { userId }: User) =>
  sql
    .selectFrom('notifications')
    .select(sql.fn.countAll<number>().as('stored'))
    .where(IS_SCHEDULED)
    .where('sender_id', '=', userId),
);

/** A replaced notification frees its text only if no former follower of the topic still keeps it. */
const selectFreed = prepare((sql, { ids, userId }: User & { ids: string[] }, dialect) =>
  sql
    .selectFrom('notifications')
    .select(TEXT_BYTES.as('bytes'))
    .where(oneOf(dialect, 'id', ids))
    .where(
      raw<boolean>`not exists (
        select 1 from entries where notification_id = id and state <> 'removed' and user_id <> ${userId} and not exists (
          select 1 from members
          where members.topic = notifications.topic and members.user_id = entries.user_id and follows = 1
        )
      )`,
    ),
);

const AMOUNTS = { text: selectTextBytes, waiting: countWaiting };

interface Total {
  value: number;
}

/** The publishes of one group all check before any has written, so they share one running total. */
const totalsInGroup = new WeakMap<object, Map<string, Promise<Total>>>();

export function totalOf(tx: Transaction, amount: keyof typeof AMOUNTS, userId: number): Promise<Total> {
  const totals = totalsInGroup.get(tx.group) ?? new Map<string, Promise<Total>>();
  const name = `${amount} ${userId}`;
  const total =
    totals.get(name) ?? AMOUNTS[amount](tx, { userId }).then(({ rows }) => ({ value: rows[0]?.stored ?? 0 }));
  totalsInGroup.set(tx.group, totals.set(name, total));
  return total;
}

async function bytesFreedBy(reader: Reader, userId: number, replaced: Holder[]): Promise<number> {
  if (replaced.length === 0) return 0;
  const { rows } = await selectFreed(reader, { ids: replaced.map(({ id }) => id), userId });
  return rows.reduce((sum, { bytes }) => sum + bytes, 0);
}

/** A recovery may use the reserve too, or the alarm that it ends would go on escalating. */
function limitFor(quotaMib: number, row: NotificationRow, replaced: Holder[]): number {
  const isUrgent = row.priority >= RESERVE.leastPriority || (row.resolved === 1 && replaced.length > 0);
  const mayUseReserve = isUrgent && textBytesOf(row) <= RESERVE.mostBytesEach;
  return quotaMib === 0 ? Infinity : quotaMib * MIB * (mayUseReserve ? 1 + RESERVE.share : 1);
}

/** Throws unless the sender has room for `row` in place of `replaced`. Adds the row to the totals. */
export async function admit(
  { settings: { textQuotaMib } }: Context,
  tx: Transaction,
  userId: number,
  { row, replaced }: { row: NotificationRow; replaced: Holder[] },
): Promise<void> {
  const own = replaced.filter(({ sender_id }) => sender_id === userId);
  const waiting = row.phase === 'scheduled' && own.length === 0 && (await totalOf(tx, 'waiting', userId));
  const text = await totalOf(tx, 'text', userId);
  const [size, limit] = [textBytesOf(row), limitFor(textQuotaMib, row, replaced)];
  // Reading what a replacement frees costs a round trip, so it is done only at the limit.
  const growth = size - (text.value + size > limit ? await bytesFreedBy(tx, userId, own) : 0);

  if (waiting && waiting.value >= LIMITS.waitingPerUser) {
    const message = `A user has at most ${LIMITS.waitingPerUser} notifications waiting: cancel one first.`;
    throw new Problem(409, message, { field: 'delay' });
  }
  if (growth > 0 && text.value + growth > limit)
    throw new QuotaFull(textQuotaMib, text.value + growth - limit);
  text.value += growth;
  if (waiting) waiting.value++;
}
