import { sql as raw } from 'kysely';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { oneOf } from '../db/prepare.ts';
import { alert } from './alert.ts';

/** How many times `repeat` alerts each recipient again. */
export const MAX_REPEATS = 30;

/** Alerts again. A repeat does not count for a user in quiet hours, a snooze or a timed muting. */
export async function repeat(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
): Promise<void> {
  const { id, most_repeats } = notification;
  const deferred = await alert(context, tx, { notification, kind: 'repeat', mostRepeats: most_repeats });
  await tx.sql
    .updateTable('entries')
    .set({ repeats: raw`repeats + 1` })
    .where((eb) => eb.and({ notification_id: id, state: 'open' }))
    .where((eb) => eb.not(oneOf(tx.dialect, 'user_id', deferred)))
    .execute();
  await tx.sql.updateTable('notifications').set({ repeat_at: null }).where('id', '=', id).execute();
}
