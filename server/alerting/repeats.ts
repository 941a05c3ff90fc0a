import { sql as raw } from 'kysely';
import type { Content } from '../../src/protocol/notification.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { FOR_GOOD } from '../topics/preferences.ts';
import { alert } from './alert.ts';

/** How many times `repeat` alerts each recipient again. */
export const MAX_REPEATS = 30;

export function nextRepeat({ repeat }: Content, now: number): number | null {
  return repeat ? now + Math.round(repeat * 1000) : null;
}

/**
 * Alerts again, and says whether anyone has repeats left. One that is held back for a while, by quiet hours,
 * a snooze or a muting that ends, does not count.
 */
export async function repeat(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
): Promise<boolean> {
  const { id, topic, most_repeats } = notification;
  await alert(context, tx, { notification, kind: 'again', mostRepeats: most_repeats });
  const mutedForAWhile = tx.sql
    .selectFrom('members')
    .select('user_id')
    .where('topic', '=', topic)
    .where((eb) => eb.between('muted_until', context.now() + 1, FOR_GOOD - 1));
  await tx.sql
    .updateTable('entries')
    .set({ repeats: raw`repeats + 1` })
    .where((eb) => eb.and({ notification_id: id, state: 'open' }))
    .where(raw`coalesce(hush, '')`, '<>', 'held')
    .where('user_id', 'not in', mutedForAWhile)
    .execute();
  const waiting = await tx.sql
    .selectFrom('entries')
    .select('user_id')
    .where('notification_id', '=', id)
    .where('state', 'in', ['open', 'snoozed'])
    .where('repeats', '<', most_repeats)
    .limit(1)
    .executeTakeFirst();
  return waiting !== undefined;
}
