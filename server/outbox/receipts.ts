import { sql as raw } from 'kysely';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { NOTE } from '../db/database.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import { deliveryEvents } from './events.ts';

interface Receipt {
  deviceId: string;
  now: number;
}

const markReceived = prepare((sql, { deviceId, now, ids }: Receipt & { ids: string[] }, dialect) =>
  sql
    .updateTable('deliveries')
    // A push that arrived although its answer was lost needs no retry.
    .set({
      received_at: now,
      status: raw`case when status = 'waiting' then 'accepted' else status end`,
      due_at: raw`case when status = 'waiting' then null else due_at end`,
      finished_at: raw`case when status = 'waiting' then ${now} else finished_at end`,
    })
    .where(oneOf(dialect, 'notification_id', ids))
    .where((eb) => eb.and({ target: deviceId, channel: 'push' }))
    .where('received_at', 'is', null)
    // A receipt that may be for an earlier push must not cancel the one that is waiting.
    .where(raw<boolean>`status <> 'skipped' and (status <> 'waiting' or (kind = 'new' and attempts > 0))`)
    .returning('queued_at'),
);

const markAlive = prepare((sql, { deviceId, now }: Receipt) =>
  sql.updateTable('devices').set({ unconfirmed: 0, last_receipt_at: now }).where('id', '=', deviceId),
);

/** Notes that a device got these pushes. It is bookkeeping: a failure to write it must not stop a sync. */
export async function recordReceipts(context: Context, deviceId: string, ids: string[]): Promise<void> {
  const now = context.now();
  try {
    const { rows } = await context.db.write(async (tx) => {
      await markAlive(tx, { deviceId, now });
      return markReceived(tx, { deviceId, now, ids });
    }, NOTE);
    for (const { queued_at } of rows)
      deliveryEvents(context).emit('received', { seconds: (now - queued_at) / SECOND });
  } catch (error) {
    context.log.warn({ err: error }, 'Receipts could not be stored');
  }
}
