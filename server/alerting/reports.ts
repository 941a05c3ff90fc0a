// What a matter's next report owes to those who were alerted by the ones before.
import { sql as raw } from 'kysely';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import { enqueue } from '../delivery/enqueue.ts';
import { alert, breakThrough, WAS_ALERTED } from './alert.ts';

interface Reports {
  id: string;
  earlierIds: string[];
}

const alertedBefore = (dialect: Transaction['dialect'], earlierIds: string[]) =>
  raw<number>`(select user_id from entries where ${oneOf(dialect, 'notification_id', earlierIds)} and ${WAS_ALERTED})`;

/** `alert` passes over an entry that began snoozed, and a recovery's. */
const hushUnalerted = prepare((sql, { id, earlierIds }: Reports, dialect) =>
  sql
    .updateTable('entries')
    .set({ hush: 'muted' })
    .where('notification_id', '=', id)
    .where('state', '<>', 'open')
    .where('user_id', 'not in', alertedBefore(dialect, earlierIds)),
);

const rememberAlerted = prepare((sql, { id, earlierIds }: Reports, dialect) =>
  sql
    .updateTable('entries')
    .set({ alerted: 1 })
    .where('notification_id', '=', id)
    .where('hush', 'is not', null)
    .where('user_id', 'in', alertedBefore(dialect, earlierIds)),
);

const selectUnsentEscalations = prepare((sql, { earlierIds }: Pick<Reports, 'earlierIds'>, dialect) =>
  sql
    .selectFrom('deliveries')
    .innerJoin('devices', 'devices.id', 'device_id')
    .select('user_id')
    .distinct()
    .where(oneOf(dialect, 'notification_id', earlierIds))
    .where('kind', '=', 'escalated')
    .where('status', 'in', ['ready', 'sending', 'waiting']),
);

/** Alerts for a notification that has just got its entries. `earlierIds` are the unresolved ones that it replaced. */
export async function announce(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  earlierIds: string[],
): Promise<void> {
  const { id, resolved } = notification;
  if (!resolved) await alert(context, tx, { notification, kind: 'new' });
  if (earlierIds.length === 0) return;
  await hushUnalerted(tx, { id, earlierIds });
  if (resolved) return enqueue(context, tx, { notification, kind: 'resolved' });
  await rememberAlerted(tx, { id, earlierIds });
  // Their pushes would be skipped with the report that they were for.
  for (const { user_id } of (await selectUnsentEscalations(tx, { earlierIds })).rows) {
    await breakThrough(context, tx, notification, user_id);
  }
}
