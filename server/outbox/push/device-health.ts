// What the answers to pushes tell about their devices.
import { sql as raw } from 'kysely';
import { groupBy } from '../../base/group-by.ts';
import type { Transaction } from '../../db/database.ts';
import { oneOf, prepare } from '../../db/prepare.ts';
import type { Flag } from '../../db/tables.ts';
import type { Outcome } from '../outcome.ts';
import type { Push } from './push.ts';

interface DeviceNote {
  endpoints: string[];
  error: string | null;
  at: number | null;
  staysSubscribed: Flag;
  /** Null for a retry, which tells nothing either way. */
  failing: Flag | null;
}

/** Matches by endpoint, so that an error is not recorded on a device that has resubscribed meanwhile. */
const updateDevices = prepare((sql, note: DeviceNote, dialect) =>
  sql
    .updateTable('devices')
    .set({
      last_error: note.error,
      last_error_at: note.at,
      subscribed: raw`subscribed & ${note.staysSubscribed}`,
      failing: raw`coalesce(${note.failing}, failing)`,
    })
    .where(oneOf(dialect, 'endpoint', note.endpoints)),
);

/** Queues a push again if its device has resubscribed, so that it goes to the new endpoint. */
const requeueResubscribed = prepare((sql, { ids }: { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'ready', finished_at: null })
    .where(oneOf(dialect, 'id', ids))
    .where(raw<boolean>`exists (select 1 from devices where devices.id = target and subscribed = 1)`),
);

export async function noteDeviceHealth(
  tx: Transaction,
  outcomes: Outcome<Push>[],
  now: number,
): Promise<void> {
  // A success is only worth writing where it clears an error.
  const telling = outcomes.filter(({ delivery, error }) => error || delivery.device.last_error_at);
  for (const alike of groupBy(telling, ({ kind, error }) => `${kind} ${error}`).values()) {
    const [{ kind, error = null }] = alike;
    const pushes = alike.map(({ delivery }) => delivery);
    await updateDevices(tx, {
      endpoints: pushes.map(({ device }) => device.endpoint),
      error,
      at: error ? now : null,
      staysSubscribed: kind === 'gone' ? 0 : 1,
      failing: kind === 'retry' ? null : error ? 1 : 0,
    });
    if (kind === 'gone') await requeueResubscribed(tx, { ids: pushes.map(({ id }) => id) });
    // A retry may yet get through, so no page is told of it.
    if (kind !== 'retry') tx.signal({ kind: 'device', userIds: pushes.map(({ user_id }) => user_id) });
  }
}
