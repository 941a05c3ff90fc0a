import { sql as raw } from 'kysely';
import { isSameMatter, startClock } from '../alerting/escalation.ts';
import { announce } from '../alerting/reports.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { secondWayOf } from '../delivery/second-way.ts';
import { findByKey, replace } from './keys.ts';

interface Values extends Pick<NotificationRow, 'id' | 'topic' | 'sender_id'> {
  state: string;
  revision: number;
}

const insertEntries = prepare((sql, { id, topic, sender_id, state, revision }: Values) =>
  sql
    .insertInto('entries')
    .columns(['user_id', 'notification_id', 'state', 'revision', 'changed_at'])
    .expression(
      raw`select user_id, ${id}, ${state}, ${revision}, 0 from (
            select user_id from members where topic = ${topic} and follows = 1
            union all
            select cast(${sender_id} as bigint) where not exists (
              select 1 from members join users on users.id = user_id
              where topic = ${topic} and follows = 1 and (suspended = 0 or user_id = ${sender_id})
            )
          ) as recipients`,
    )
    .returning('user_id'),
);

/**
 * Puts a notification in the inbox of everyone who follows its topic, in place of any with its key. If none of
 * them could ever open it, its sender gets it.
 */
export async function distribute(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  state: 'open' | 'handled' = notification.resolved ? 'handled' : 'open',
): Promise<void> {
  const { id, topic, sender_id } = notification;
  const { rows } = await insertEntries(tx, {
    id,
    topic,
    sender_id,
    state,
    revision: await tx.nextRevision(),
  });
  tx.signal({ kind: 'inbox', userIds: rows.map((row) => row.user_id) });

  const earlier = (await findByKey(tx, notification)).filter((holder) => holder.id !== id);
  for (const report of earlier) {
    if (isSameMatter(report, notification))
      await secondWayOf(context).way?.carryOver(tx, report, notification);
    await replace(tx, report, notification);
  }
  const unresolvedIds = earlier.flatMap((report) => (report.resolved ? [] : report.id));
  await announce(context, tx, notification, unresolvedIds);
  if (state === 'open' || notification.resolved)
    await startClock(tx, notification, earlier[0], context.now());
}
