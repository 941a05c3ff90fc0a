import { sql as raw } from 'kysely';
import { alert } from '../alerting/alert.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { endNotification, findByKey } from './withdraw.ts';

const insertEntries = prepare((sql, values: { id: string; topic: string; state: string; revision: number }) =>
  sql
    .insertInto('entries')
    .columns(['user_id', 'notification_id', 'state', 'revision', 'changed_at'])
    .expression(
      raw`select user_id, ${values.id}, ${values.state}, ${values.revision}, 0
          from members where topic = ${values.topic} and follows = 1`,
    )
    .returning('user_id'),
);

/** Puts a notification in the inbox of everyone who follows its topic, in place of any with its key. */
export async function distribute(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  state: 'open' | 'handled',
): Promise<void> {
  const { id, topic } = notification;
  for (const earlier of await findByKey(tx, notification)) {
    if (earlier.id !== id) await endNotification(tx, earlier.id);
  }
  const { rows } = await insertEntries(tx, { id, topic, state, revision: await tx.nextRevision() });
  tx.signal({ kind: 'inbox', userIds: rows.map((row) => row.user_id) });
  await alert(context, tx, { notification, kind: 'new' });
}
