// Which of the pushes that the gate lets go are sent now.
import { sql as raw } from 'kysely';
import type { Notification, Priority } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { groupBy } from '../../base/group-by.ts';
import type { Transaction } from '../../db/database.ts';
import { oneOf, prepare } from '../../db/prepare.ts';
import type { Turn } from '../channel.ts';
import type { Delivery } from '../delivery.ts';
import { finish, putOff, withNotifications } from '../status.ts';
import { countBacklogs } from './backlog.ts';
import { DEVICE_COLUMNS, type Push, type PushDevice } from './push.ts';
import { giveSlotsBack, skipOutdatedCopies } from './slots.ts';
import type { Spacing } from './spacing.ts';

const selectDevices = prepare((sql, { ids }: { ids: string[] }, dialect) =>
  sql
    .selectFrom('devices')
    .leftJoin('vapid_keys', 'public_key', 'vapid_key')
    .select([...DEVICE_COLUMNS, 'private_key'])
    .where(oneOf(dialect, 'id', ids)),
);

const followDevices = prepare((sql, { ids }: { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ service: raw`(select service from devices where devices.id = target)` })
    .where(oneOf(dialect, 'id', ids)),
);

/** What is done with a push that is not to be sent after all. */
const PASS_OVER = {
  arrived: (tx, pushes, now) => finish(tx, pushes, { status: 'accepted', now }),
  removed: (tx, pushes, now) => finish(tx, pushes, { status: 'skipped', now }),
  unsubscribed: (tx, pushes, now) =>
    finish(tx, pushes, {
      status: 'failed',
      now,
      error: translatable('The push service has ended this subscription.'),
    }),
  async moved(tx, pushes) {
    await followDevices(tx, { ids: pushes.map(({ id }) => id) });
    tx.signal({ kind: 'outbox' });
  },
} satisfies Record<string, (tx: Transaction, pushes: Delivery[], now: number) => Promise<void>>;

function reasonToPassOver(
  push: Delivery,
  device: PushDevice | undefined,
): keyof typeof PASS_OVER | undefined {
  // The answer to an earlier attempt was lost, but the device has sent its receipt. For any other kind, that receipt
  // may be for an earlier push.
  if (push.kind === 'new' && push.attempts > 0 && push.received_at !== null) return 'arrived';
  if (!device) return 'removed';
  if (!device.subscribed) return 'unsubscribed';
  return device.service === push.service ? undefined : 'moved';
}

/**
 * Service workers of every version go by the priority, so it is raised for an escalation and lowered for a
 * recovery.
 */
function asPushed(notification: Notification, kind: Delivery['kind']): Notification {
  const { priority } = notification;
  // A summary covers all that was deferred, and the notification that carries it may have a low priority.
  if (kind === 'summary') return { ...notification, priority: 3 };
  if (kind === 'escalated') return { ...notification, priority: Math.max(priority, 4) as Priority };
  if (kind === 'resolved')
    return { ...notification, priority: Math.min(priority, 2) as Priority, state: 'handled' };
  return notification;
}

export async function pacePushes(
  tx: Transaction,
  { admitted, settled, now }: Turn,
  spacing: Spacing,
): Promise<Push[]> {
  await giveSlotsBack(tx, settled);
  const current = await skipOutdatedCopies(tx, admitted, now);
  if (current.length === 0) return [];
  const [{ rows }, readable] = await Promise.all([
    selectDevices(tx, { ids: current.map(({ target }) => target) }),
    withNotifications(tx, current, now),
  ]);
  const devices = new Map(rows.map((device) => [device.id, device]));

  const byReason = groupBy(readable, (push) => reasonToPassOver(push, devices.get(push.target)));
  for (const [reason, passed] of byReason) if (reason) await PASS_OVER[reason](tx, passed, now);
  const pushes = (byReason.get(undefined) ?? []).map(
    (push): Push =>
      Object.assign(push, {
        device: devices.get(push.target) as PushDevice,
        notification: asPushed(push.notification, push.kind),
      }),
  );

  const byTime = groupBy(pushes, (push) => spacing(push, now));
  for (const [until, spaced] of byTime) if (until) await putOff(tx, spaced, { until, now });
  const going = byTime.get(undefined) ?? [];
  await countBacklogs(tx, going);
  return going;
}
