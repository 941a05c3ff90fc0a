// Alerts that quiet hours deferred are summed up in one push when the hours end.
import { sql as raw } from 'kysely';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { atMost, prepare } from '../db/prepare.ts';
import { only } from '../outbox/audience.ts';
import { MEMBER_FACTS } from '../outbox/delivery.ts';
import { enqueuePushes } from '../outbox/push/enqueue.ts';
import { noteWithheld, planSummary } from './alert.ts';
import { gate } from './gate.ts';
import { quietUntil } from './quiet-hours.ts';

interface SummaryUser {
  id: number;
  quiet_hours: string | null;
  suspended: number;
}

const IS_DEFERRED = raw<boolean>`withheld = 'quiet-hours'`;

export const dueSummaries = prepare((sql, { now, limit }: { now: number; limit: number }) =>
  sql
    .selectFrom('users')
    .select(['id', 'quiet_hours', 'suspended'])
    .where('summary_at', '<=', now)
    .limit(atMost(limit)),
);

/** Oldest first. */
function findDeferred({ sql }: Reader, userId: number) {
  return sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .leftJoin('members', (join) =>
      join.onRef('members.topic', '=', 'notifications.topic').on('members.user_id', '=', userId),
    )
    .leftJoin('topics', 'topics.name', 'members.topic')
    .select(['id', 'priority', 'phase', 'notifications.created_at', 'take', 'returned_at'])
    .select(['entries.user_id', 'state', 'withheld', ...MEMBER_FACTS])
    .where('entries.user_id', '=', userId)
    .where(IS_DEFERRED)
    .orderBy('id')
    .execute();
}

export async function summarise(
  context: Context,
  tx: Transaction,
  { id: userId, ...user }: SummaryUser,
): Promise<void> {
  const now = context.now();
  const stillQuietUntil = quietUntil(user.quiet_hours, now);
  await planSummary(tx, { userId, at: stillQuietUntil ?? null });
  if (stillQuietUntil) return;

  const wanted: { id: string; kind: 'new' | 'returned' }[] = [];
  for (const entry of await findDeferred(tx, userId)) {
    const { id, returned_at } = entry;
    const kind = returned_at === null ? 'new' : 'returned';
    const answer = gate({ ...entry, ...user }, { ...entry, kind }, now);
    if (answer.action === 'send') wanted.push({ id, kind });
    else if (answer.reason && answer.reason !== 'settled')
      await noteWithheld(tx, { id, userId, withheld: answer.reason, alerted: 0 });
  }
  await tx.sql
    .updateTable('entries')
    .set({ withheld: 'summed-up', alerted: 1 })
    .where('user_id', '=', userId)
    .where(IS_DEFERRED)
    .execute();

  // The summary's push is attached to the newest notification. A single notification is pushed as usual.
  const newest = wanted.at(-1);
  if (!newest) return;
  const { id } = newest;
  await noteWithheld(tx, { id, userId, withheld: null, alerted: 1 });
  await enqueuePushes(context, tx, {
    notification: { id, sender_id: null, priority: 3, key: null, likeness: null },
    kind: wanted.length === 1 ? newest.kind : 'summary',
    among: only(userId),
    summarises: wanted.length,
  });
  if (wanted.length > 1) await noteWithheld(tx, { id, userId, withheld: 'summed-up', alerted: 1 });
}

/** After the clock was set back: makes every summary due now, so that its time is worked out again. */
export async function wakeSummaries({ sql }: Transaction, now: number): Promise<void> {
  await sql.updateTable('users').set({ summary_at: now }).where('summary_at', '>', now).execute();
}
