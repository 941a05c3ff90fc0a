// Notifications that are scheduled, and so in no inbox yet.
import type { Notification } from '../../../src/protocol/notification.ts';
import type { Caller } from '../../base/caller.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { IS_SCHEDULED, type NotificationRow, SHOWN_COLUMNS, toNotification } from '../../db/notifications.ts';
import { may } from '../../topics/access.ts';
import { placeOf } from '../../topics/topics.ts';
import { endNotifications } from '../end.ts';
import type { Holder } from '../keys.ts';
import { returnToSender } from './return-to-sender.ts';

/** The caller's scheduled notifications, and those in topics that the caller owns, the soonest first. */
export async function listWaiting(
  { sql }: Reader,
  { userId }: Caller,
  { limit, after = '' }: { limit: number; after?: string | undefined },
): Promise<Notification[]> {
  const owned = sql
    .selectFrom('members')
    .select('topic')
    .where((eb) => eb.and({ user_id: userId, role: 'owner' }));
  const waiting = sql.selectFrom('notifications').select('id').where(IS_SCHEDULED);
  const rows = await sql
    .selectFrom('notifications')
    .select(SHOWN_COLUMNS)
    .where('id', 'in', waiting)
    .where((eb) => eb.or([eb('sender_id', '=', userId), eb('topic', 'in', owned)]))
    .where('id', '>', after)
    .orderBy('id')
    .limit(limit)
    .execute();
  return rows.map((row) => toNotification(row, 'open'));
}

/**
 * Ends the scheduled notification with the same key. If another user sent it, that user gets a notice, marked
 * handled.
 */
export async function replaceWaiting(
  context: Context,
  tx: Transaction,
  later: NotificationRow,
  holders: Holder[],
): Promise<void> {
  for (const { id, phase, sender_id } of holders) {
    if (phase !== 'scheduled') continue;
    if (sender_id === later.sender_id) await endNotifications(tx, [id], 'sender');
    else
      await returnToSender(context, tx, id, {
        because: (t) => t('{name} has replaced it', { name: later.sender }),
        state: 'handled',
      });
  }
}

/** Cancels another user's scheduled notification in a topic that the caller owns. False in any other case. */
export async function cancelAsOwner(
  context: Context,
  tx: Transaction,
  caller: Caller,
  id: string,
): Promise<boolean> {
  const row = await tx.sql
    .selectFrom('notifications')
    .select('topic')
    .where((eb) => eb.and({ id, phase: 'scheduled' }))
    .where('sender_id', '<>', caller.userId)
    .executeTakeFirst();
  if (!row || !may(caller, 'oversee', await placeOf(tx, caller, row.topic))) return false;
  await returnToSender(context, tx, id, {
    because: (t) => t('{name} has cancelled it', { name: caller.name }),
    state: 'open',
  });
  return true;
}

export async function returnRecalled(
  context: Context,
  tx: Transaction,
  { id, token_id }: NotificationRow,
): Promise<void> {
  const token = await tx.sql.selectFrom('tokens').select('id').where('id', '=', token_id).executeTakeFirst();
  const isRevoked = token_id !== null && !token;
  await returnToSender(context, tx, id, {
    because: (t) => (isRevoked ? t('its token was revoked') : t('you can no longer send there')),
    state: 'open',
  });
}
