import { sql as raw } from 'kysely';
import { alert } from '../alerting/alert.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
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
  state: 'open' | 'handled',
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
  for (const earlier of await findByKey(tx, notification)) {
    if (earlier.id !== id) await replace(tx, earlier, notification);
  }
  await alert(context, tx, { notification, kind: 'new' });
}
