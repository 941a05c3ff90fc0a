import { breakThrough } from '../../alerting/alert.ts';
import { fireSteps } from '../../alerting/escalation.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import type { NotificationRow } from '../../db/notifications.ts';
import { bringBack } from '../entries.ts';

/** Alerts those whom the due steps name, even if they have put it away or came after it. */
export async function escalate(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  dueBy?: number,
): Promise<void> {
  for (const userId of await fireSteps(tx, notification, context.now(), dueBy)) {
    await bringBack(tx, notification.id, userId, context.now());
    await breakThrough(context, tx, notification, userId);
  }
}
