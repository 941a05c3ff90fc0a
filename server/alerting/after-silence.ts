import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { only } from '../outbox/audience.ts';
import { alert } from './alert.ts';
import { restartClock } from './escalation.ts';
import { callStandIn } from './stand-in.ts';

/** Alerts for a notification that is still open when its topic's silence ends, as if it had just been sent. */
export async function alertAfterSilence(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
): Promise<void> {
  const { sql } = tx;
  const { id } = notification;
  const returned = await sql
    .selectFrom('entries')
    .select('user_id')
    .where((eb) => eb.and({ notification_id: id, withheld: 'silenced' }))
    .where('returned_at', 'is not', null)
    .execute();
  await sql.updateTable('notifications').set({ unsilenced: 0 }).where('id', '=', id).execute();
  await sql.updateTable('entries').set({ repeats: 0 }).where('notification_id', '=', id).execute();
  await restartClock(tx, notification, context.now());
  // As a repeat, it also rings on a device that has announced the notification before.
  await alert(context, tx, { notification, kind: 'repeat' });
  // The end of a snooze passes muting and the rota, so it is made up for separately.
  for (const { user_id } of returned)
    await alert(context, tx, { notification, kind: 'returned', among: only(user_id) });
  await callStandIn(context, tx, notification);
}
