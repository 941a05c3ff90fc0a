// The copies of a flood that wait for the same minute share a slot, in which each device gets one push.

import { sql as raw } from 'kysely';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Transaction } from '../../db/database.ts';
import { stateOfEntry } from '../../db/entries.ts';
import { oneOf, prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { type Audience, devicesOf } from '../audience.ts';

export interface Slot {
  slot: string;
  dueAt: number;
}

const REASONS: Partial<Record<Tables['deliveries']['status'], string>> = {
  waiting: translatable('Many copies of this came in a short time, so at most one a minute is pushed.'),
  skipped: translatable(
    'Many copies of this came in a short time, so another took its place. Sync brings this one.',
  ),
};

/** Why a flood has put off or skipped this push, if it has. */
export function whySlowed(
  row: Pick<Tables['deliveries'], 'slot' | 'status'> & { attempts: number },
): string | undefined {
  return row.slot !== null && row.attempts === 0 ? REASONS[row.status] : undefined;
}

/** Skips the other copies that wait in a slot, on those devices for which this one now waits there. */
export const takeSlotOver = prepare(
  (sql, values: Audience & { slot: string; now: number }) =>
    sql
      .updateTable('deliveries')
      .set({ status: 'skipped', due_at: null, finished_at: values.now })
      .where((eb) => eb.and({ slot: values.slot, status: 'waiting' }))
      .where('notification_id', '<>', values.id)
      .where('device_id', 'in', devicesOf(sql, values).select('id'))
      .where(
        raw<boolean>`(
          select case when status = 'waiting' then slot end from deliveries as newer
          where newer.notification_id = ${values.id} and newer.device_id = deliveries.device_id
        ) = ${values.slot}`,
      ),
  // Two in one statement would skip each other.
  { per: ['slot'] },
);

const reviveLatestOpen = prepare((sql, { ids }: { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'ready', finished_at: null })
    .where(
      raw<boolean>`id in (
        select (
          select other.id from deliveries as other
          where other.slot = holder.slot and other.status = 'skipped' and other.device_id = holder.device_id
            and ${stateOfEntry(dialect, raw.ref('other.notification_id'), raw.ref('devices.user_id'))} = 'open'
          order by other.id desc limit 1
        )
        from deliveries as holder join devices on devices.id = holder.device_id
        where ${oneOf(dialect, 'holder.id', ids)}
      )`,
    ),
);

/** For deliveries that are no longer wanted: the latest open copy that was skipped for each goes instead. */
export async function giveSlotsBack(tx: Transaction, ids: number[]): Promise<void> {
  if (ids.length === 0) return;
  await reviveLatestOpen(tx, { ids });
  tx.signal({ kind: 'outbox' });
}
