// With a rota only one person is alerted, so someone has to stand in when that person cannot be.
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { EVERYONE, only, type Users } from '../outbox/audience.ts';
import { policyOf, readRoster } from '../topics/policy.ts';
import { lineAt, onDutyAt, ownersAt } from '../topics/rota.ts';
import { alert } from './alert.ts';
import { isReachable } from './fallbacks.ts';

/**
 * Escalates to the first reachable person in the rota, or else owner, unless someone on duty is reachable.
 * `exceptUser` has just given the notification back.
 */
export async function callStandIn(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  { among = EVERYONE, exceptUser }: { among?: Users; exceptUser?: number } = {},
): Promise<void> {
  const { topic, priority } = notification;
  const now = context.now();
  const { rota, minPriority } = await policyOf(tx, topic);
  if (!rota || rota.start > now || priority < minPriority) return;
  const roster = await readRoster(tx, topic);
  const onDuty = onDutyAt(roster, now);
  for (const user of new Set([...onDuty, ...lineAt(roster, now), ...ownersAt(roster, now)])) {
    if (user.id === exceptUser || !(await isReachable(context, tx, user.id))) continue;
    if (!onDuty.includes(user) && user.id >= among.firstUser && user.id <= among.lastUser)
      await alert(context, tx, { notification, kind: 'escalated', among: only(user.id) });
    return;
  }
}
