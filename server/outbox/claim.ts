import { sql as raw } from 'kysely';
import type { Notification, Priority } from '../../src/protocol/notification.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { stateOfEntry } from '../db/entries.ts';
import { SHOWN_COLUMNS, toNotification } from '../db/notifications.ts';
import { atMost, oneOf, prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { stateFor } from './audience.ts';
import { LEASE_MS } from './leases.ts';
import { topicOf } from './push/backlog.ts';
import { FROM_DEVICE, FROM_OUTBOX, type Push } from './push/push.ts';
import { giveSlotsBack } from './push/slots.ts';
import type { Spacing } from './push/spacing.ts';

export interface Want {
  service: string;
  limit: number;
  /** Only pushes whose turn comes before this one. */
  beforeTurn: number;
}

export interface Claim {
  pushes: Push[];
  /** There may be more of what was wanted. */
  more: boolean;
}

/** Steps through the index from one service to the next, where `distinct` would read every row. */
const selectServices = prepare((sql) =>
  sql
    .selectFrom(
      raw<{ service: string }>`(
        with recursive found (service) as (
          select min(service) from deliveries where status = 'ready'
          union all
          select (select min(service) from deliveries where status = 'ready' and service > found.service)
          from found where service is not null
        ) select service from found)`.as('services'),
    )
    .select('service')
    .where('service', 'like', 'https:%'),
);

const selectNext = prepare((sql, { service, limit, beforeTurn }: Want, dialect) =>
  sql
    .selectFrom(
      sql
        .selectFrom('deliveries')
        .select(['id', ...FROM_OUTBOX, 'received_at', 'slot'])
        .where('status', '=', raw.lit('ready' as const))
        .where('service', '=', service)
        .where('turn', '<', beforeTurn)
        .orderBy('turn')
        .orderBy('id')
        .limit(atMost(limit))
        .$if(dialect === 'postgres', (query) => query.forUpdate().skipLocked())
        .as('next'),
    )
    .leftJoin('devices', 'devices.id', 'device_id')
    .leftJoin('users', 'users.id', 'devices.user_id')
    .leftJoin('vapid_keys', 'public_key', 'vapid_key')
    .selectAll('next')
    .select([...FROM_DEVICE, 'private_key', 'subscribed', 'suspended'])
    .select(stateOfEntry(dialect, raw.ref('next.notification_id'), raw.ref('users.id')).as('state'))
    .orderBy('turn')
    .orderBy('next.id'),
);

type Row = Awaited<ReturnType<typeof selectNext>>['rows'][number];
type Ids = { ids: number[]; now: number };

const selectNotifications = prepare((sql, { ids }: { ids: string[] }, dialect) =>
  sql
    .selectFrom('notifications')
    .select(SHOWN_COLUMNS)
    .where(oneOf(dialect, 'id', ids)),
);

/** A receipt that has come before the first attempt was for an earlier push. */
const lease = prepare((sql, { ids, until }: { ids: number[]; until: number }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'sending', due_at: until, attempts: raw`attempts + 1`, received_at: null })
    .where(oneOf(dialect, 'id', ids)),
);

const pause = prepare((sql, { ids, until }: { ids: number[]; until: number }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'waiting', due_at: until })
    .where(oneOf(dialect, 'id', ids)),
);

const countSent = prepare((sql, { ids, count }: { ids: string[]; count: number }, dialect) =>
  sql
    .updateTable('devices')
    .set({ unconfirmed: raw`unconfirmed + ${count}` })
    .where(oneOf(dialect, 'id', ids)),
);

/** Adds first attempts that replace no other push to their devices' backlogs, and tells each push how many stand before it. */
async function countBacklogs(tx: Transaction, pushes: Push[]): Promise<void> {
  const sent = new Map<string, number>();
  for (const push of pushes) {
    const before = sent.get(push.device_id) ?? 0;
    push.unconfirmed += before;
    if (push.attempts === 0 && !topicOf(push)) sent.set(push.device_id, before + 1);
  }
  for (const count of new Set(sent.values())) {
    await tx.meanwhile(
      countSent(tx, { ids: [...sent.keys()].filter((id) => sent.get(id) === count), count }),
    );
  }
}

const finishAs = (status: Tables['deliveries']['status'], last_error?: string) =>
  prepare((sql, { ids, now }: Ids, dialect) =>
    sql
      .updateTable('deliveries')
      .set({ status, finished_at: now, last_error, slot: null })
      .where(oneOf(dialect, 'id', ids)),
  );

/** What is done with a row that is not to be sent after all. */
const PASS_OVER = {
  unwanted: finishAs('skipped'),
  arrived: finishAs('accepted'),
  unsubscribed: finishAs('failed', translatable('The push service has ended this subscription.')),
  moved: prepare((sql, { ids }: Ids, dialect) =>
    sql
      .updateTable('deliveries')
      .set({ service: raw`(select service from devices where devices.id = device_id)` })
      .where(oneOf(dialect, 'id', ids)),
  ),
};

function reasonToPassOver(row: Row, service: string): keyof typeof PASS_OVER | undefined {
  // The answer to an earlier attempt was lost, but the device has sent its receipt.
  if (row.attempts > 0 && row.received_at !== null) return 'arrived';
  if (row.state !== stateFor(row.kind) || row.suspended) return 'unwanted';
  if (!row.subscribed) return 'unsubscribed';
  return row.service === service ? undefined : 'moved';
}

/** Workers of every version go by the priority, so that is what makes an escalation ring and a recovery silent. */
function asPushed(notification: Notification, kind: Row['kind']): Notification {
  const { priority } = notification;
  // It speaks for all that was held back, and the one that carries it may be the slightest.
  if (kind === 'summary') return { ...notification, priority: 3 };
  if (kind === 'escalated') return { ...notification, priority: Math.max(priority, 4) as Priority };
  if (kind === 'resolved')
    return { ...notification, priority: Math.min(priority, 2) as Priority, state: 'handled' };
  return notification;
}

/** The push services for which the outbox holds something that can go now. */
export async function readyServices(reader: Reader): Promise<string[]> {
  return (await selectServices(reader, {})).rows.map((row) => row.service);
}

/** Takes the next pushes for one service out of every other server's reach. */
export async function claim(tx: Transaction, want: Want, spacing: Spacing, now: number): Promise<Claim> {
  const { rows } = await selectNext(tx, want);
  const more = rows.length === want.limit;
  const slotsUnused = rows
    .filter((row) => row.slot && !row.suspended && reasonToPassOver(row, want.service) === 'unwanted')
    .map((row) => row.id);
  await giveSlotsBack(tx, slotsUnused);
  for (const [reason, passOver] of Object.entries(PASS_OVER)) {
    const ids = rows.filter((row) => reasonToPassOver(row, want.service) === reason).map((row) => row.id);
    if (ids.length > 0) await tx.meanwhile(passOver(tx, { ids, now }));
  }
  const wanted = rows.filter((row) => !reasonToPassOver(row, want.service));
  if (wanted.length === 0) return { pushes: [], more };

  const stored = await selectNotifications(tx, {
    ids: [...new Set(wanted.map((row) => row.notification_id))],
  });
  const notifications = new Map(stored.rows.map((row) => [row.id, toNotification(row, 'open')]));
  const pushes: Push[] = [];
  const putOff = new Map<number, number[]>();
  for (const row of wanted) {
    // A row with an open entry has a device and a notification, which the outer joins' types cannot know.
    const notification = asPushed(notifications.get(row.notification_id) as Notification, row.kind);
    const push = Object.assign(row, { notification }) as Push;
    const until = spacing(push, now);
    if (until) putOff.set(until, [...(putOff.get(until) ?? []), push.id]);
    else pushes.push(push);
  }
  for (const [until, ids] of putOff) await tx.meanwhile(pause(tx, { ids, until }));
  await tx.meanwhile(lease(tx, { ids: pushes.map((push) => push.id), until: now + LEASE_MS }));
  await countBacklogs(tx, pushes);
  return { pushes, more };
}
