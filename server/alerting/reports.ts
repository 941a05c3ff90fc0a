// Alerts for an incident's new report, taking into account who was alerted by the earlier reports.
import { sql as raw } from 'kysely';
import { awaitAll } from '../base/await-all.ts';
import type { Context } from '../db/context.ts';
import type { Sql, Transaction } from '../db/database.ts';
import { isUser } from '../db/entries.ts';
import { contentOf, type NotificationRow } from '../db/notifications.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import { only, type Users } from '../outbox/audience.ts';
import { enqueuePushes } from '../outbox/push/enqueue.ts';
import { alert, WAS_ALERTED } from './alert.ts';

interface Reports extends Users {
  id: string;
  /** The unresolved reports that the new one replaced. */
  earlierIds: string[];
}

const entriesAmong = (sql: Sql, { id, firstUser, lastUser }: Reports) =>
  sql
    .updateTable('entries')
    .where('notification_id', '=', id)
    .where((eb) => eb.between('user_id', firstUser, lastUser));

/**
 * Uses `count`, here and below: PostgreSQL turns `exists` into a join, and might read a whole audience for
 * each user.
 */
const wasAlertedBefore = (dialect: Transaction['dialect'], { earlierIds }: Reports) =>
  raw<boolean>`0 < (
    select count(*) from entries as earlier
    where ${oneOf(dialect, 'earlier.notification_id', earlierIds)} and ${WAS_ALERTED}
      and ${isUser('earlier.user_id', raw.ref('entries.user_id'))}
  )`;

/** Records the reason on entries that inherited a snooze, which `alert` skips. */
const noteSnoozed = prepare((sql, reports: Reports) =>
  entriesAmong(sql, reports).set({ withheld: 'snoozed' }).where('state', '=', 'snoozed'),
);

/** A recovery is only for those who were alerted to its alarm. */
const admitAlerted = prepare((sql, reports: Reports, dialect) =>
  entriesAmong(sql, reports).set({ withheld: null }).where(wasAlertedBefore(dialect, reports)),
);

const rememberAlerted = prepare((sql, reports: Reports, dialect) =>
  entriesAmong(sql, reports)
    .set({ alerted: 1 })
    .where('withheld', 'is not', null)
    .where(wasAlertedBefore(dialect, reports)),
);

/**
 * Users with an escalation push still queued for a replaced report, where it would be skipped. Empty once the
 * incident is handled.
 */
const selectUnsentEscalations = prepare((sql, { id, earlierIds, firstUser, lastUser }: Reports, dialect) =>
  sql
    .selectFrom('entries')
    .select('user_id')
    .where('notification_id', '=', id)
    .where((eb) => eb.between('user_id', firstUser, lastUser))
    .where(
      raw<boolean>`0 < (
        select count(*) from devices where devices.user_id = entries.user_id and 0 < (
          select count(*) from deliveries
          where ${oneOf(dialect, 'deliveries.notification_id', earlierIds)} and target = devices.id
            and series = 'escalated' and status in ('ready', 'sending', 'waiting')
        )
      ) and not exists (
        select 1 from escalations
        where stopped = 1 and (notification_id = ${id} or ${oneOf(dialect, 'notification_id', earlierIds)})
      )`,
    ),
);

/** Alerts these users for a notification that they have just got. */
export async function announce(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  { earlierIds, ...among }: Omit<Reports, 'id'>,
): Promise<void> {
  const { id, resolved } = notification;
  const reports = { id, earlierIds, ...among };
  if (resolved) {
    if (earlierIds.length === 0 || contentOf(notification.content).rule?.handled) return;
    await admitAlerted(tx, reports);
    return enqueuePushes(context, tx, { notification, kind: 'resolved', among });
  }
  const request = { notification, kind: 'new', among } as const;
  if (earlierIds.length === 0) return void (await alert(context, tx, request));
  const [unsent] = await awaitAll([selectUnsentEscalations(tx, reports), alert(context, tx, request)]);
  await noteSnoozed(tx, reports);
  await rememberAlerted(tx, reports);
  for (const { user_id } of unsent.rows)
    await alert(context, tx, { notification, kind: 'escalated', among: only(user_id) });
}
