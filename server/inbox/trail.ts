import type { Deliveries } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import { iso } from '../base/time.ts';
import type { Reader } from '../db/database.ts';
import { may } from '../topics/access.ts';
import { findVisible } from './read.ts';

const SHOWN_STATUS = {
  ready: 'queued',
  sending: 'queued',
  waiting: 'queued',
  accepted: 'accepted',
  failed: 'failed',
  skipped: 'skipped',
} as const;

/** How far a notification got. Its sender sees every device; another recipient sees only her own. */
export async function readTrail(reader: Reader, caller: Caller, id: string): Promise<Deliveries> {
  const seesAll = may(caller, 'follow', await findVisible(reader, caller, id));
  const deliveries = await reader.sql
    .selectFrom('deliveries')
    .innerJoin('devices', 'devices.id', 'device_id')
    .innerJoin('users', 'users.id', 'devices.user_id')
    .selectAll('deliveries')
    .select(['devices.name as device', 'users.name as user'])
    .where('notification_id', '=', id)
    .$if(!seesAll, (query) => query.where('users.id', '=', caller.userId))
    .orderBy('deliveries.id')
    .execute();
  const handled = await reader.sql
    .selectFrom('entries')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['name', 'changed_at'])
    .where('notification_id', '=', id)
    .where('state', '=', 'handled')
    .where('changed_at', '>', 0)
    .orderBy('changed_at')
    .execute();

  return {
    deliveries: deliveries.map((row) => ({
      deviceId: row.device_id,
      deviceName: row.device,
      user: row.user,
      status: row.received_at === null ? SHOWN_STATUS[row.status] : 'received',
      attempts: row.attempts,
      queuedAt: iso(row.queued_at),
      acceptedAt: row.status === 'accepted' ? iso(row.finished_at) : undefined,
      receivedAt: iso(row.received_at),
      failedAt: row.status === 'failed' ? iso(row.finished_at) : undefined,
      lastError: row.last_error ?? undefined,
    })),
    handled: handled.map((row) => ({ user: row.name, at: iso(row.changed_at) })),
  };
}
