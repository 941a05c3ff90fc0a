// What a channel's pace does with its deliveries: read their notifications, put them off, or finish them unsent.
import { sql as raw } from 'kysely';
import type { Notification } from '../../src/protocol/notification.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Transaction } from '../db/database.ts';
import { SHOWN_COLUMNS, TEAM, toNotification } from '../db/notifications.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import type { Delivery } from './delivery.ts';

type Row = Tables['deliveries'];
type Ids = { ids: number[] };

const idsOf = (deliveries: Delivery[]): number[] => deliveries.map(({ id }) => id);

const setWaiting = prepare(
  (
    sql,
    { ids, due_at, wait_ms, withheld }: Ids & Pick<Row, 'due_at' | 'withheld'> & { wait_ms: number },
    dialect,
  ) =>
    sql
      .updateTable('deliveries')
      .set({ status: 'waiting', due_at, wait_ms, withheld })
      .where(oneOf(dialect, 'id', ids)),
);

export async function putOff(
  tx: Transaction,
  deliveries: Delivery[],
  { until, now, withheld = null }: { until: number; now: number; withheld?: Row['withheld'] | undefined },
): Promise<void> {
  if (deliveries.length === 0) return;
  await setWaiting(tx, { ids: idsOf(deliveries), due_at: until, wait_ms: until - now, withheld });
}

const setFinished = prepare(
  (sql, to: Ids & Pick<Row, 'status' | 'finished_at' | 'last_error' | 'withheld'>, dialect) =>
    sql
      .updateTable('deliveries')
      .set({
        status: to.status,
        finished_at: to.finished_at,
        last_error: raw`coalesce(${to.last_error}, last_error)`,
        withheld: to.withheld,
        due_at: null,
        slot: null,
      })
      .where(oneOf(dialect, 'id', to.ids)),
);

interface Ending {
  status: 'accepted' | 'failed' | 'skipped';
  now: number;
  error?: string;
  withheld?: Row['withheld'];
}

export async function finish(tx: Transaction, deliveries: Delivery[], ending: Ending): Promise<void> {
  if (deliveries.length === 0) return;
  const { status, now, error = null, withheld = null } = ending;
  await setFinished(tx, { ids: idsOf(deliveries), status, finished_at: now, last_error: error, withheld });
}

const selectNotifications = prepare((sql, { ids }: { ids: string[] }, dialect) =>
  sql
    .selectFrom('notifications')
    .select([...SHOWN_COLUMNS, TEAM])
    .where(oneOf(dialect, 'id', ids)),
);

/** Reads each delivery's notification. A delivery whose notification is damaged fails, and is left out. */
export async function withNotifications<Item extends Delivery>(
  tx: Transaction,
  deliveries: Item[],
  now: number,
): Promise<(Item & { notification: Notification })[]> {
  const ids = [...new Set(deliveries.map((delivery) => delivery.notification_id))];
  const { rows } = await selectNotifications(tx, { ids });
  const notifications = new Map(rows.map((row) => [row.id, toNotification(row, 'open')]));
  const whole: (Item & { notification: Notification })[] = [];
  const damaged: Item[] = [];
  for (const delivery of deliveries) {
    const notification = notifications.get(delivery.notification_id);
    // A summary shows nothing of the notification that carries it, which may even have been withdrawn.
    if (notification && (!notification.damaged || delivery.kind === 'summary'))
      whole.push(Object.assign(delivery, { notification }));
    else damaged.push(delivery);
  }
  await finish(tx, damaged, {
    status: 'failed',
    now,
    error: translatable('The stored notification is damaged.'),
  });
  return whole;
}
