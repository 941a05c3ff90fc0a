// The copies of a flood that wait for the same minute share a slot, in which each device gets one push.

import { sql as raw } from 'kysely';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Transaction } from '../../db/database.ts';
import { stateOfEntry } from '../../db/entries.ts';
import { oneOf, prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import type { Delivery } from '../delivery.ts';
import { finish } from '../status.ts';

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

const reviveLatestOpen = prepare((sql, { slot, target }: Pick<Delivery, 'slot' | 'target'>, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'ready', finished_at: null })
    .where(
      raw<boolean>`id = (
        select other.id from deliveries as other
        where other.slot = ${slot} and other.status = 'skipped' and other.target = ${target}
          and ${stateOfEntry(dialect, raw.ref('other.notification_id'), raw.ref('other.user_id'))} = 'open'
        order by other.id desc limit 1
      )`,
    ),
);

/** For deliveries that are no longer wanted: the latest open copy that was skipped for each goes instead. */
export async function giveSlotsBack(tx: Transaction, deliveries: Delivery[]): Promise<void> {
  for (const { slot, target } of deliveries.filter(({ slot }) => slot !== null)) {
    await reviveLatestOpen(tx, { slot, target });
    tx.signal({ kind: 'outbox' });
  }
}

/** Finds `rule.handled` in a content's JSON, where a sender's quotes are escaped. Parsing would fail on a damaged row. */
const LISTED_AS_HANDLED = raw.lit('%"handled":true%');

const selectOutdated = prepare((sql, { ids }: { ids: string[] }, dialect) =>
  sql
    .selectFrom('notifications')
    .select('id')
    .where(oneOf(dialect, 'id', ids))
    .where(
      raw<boolean>`exists (
        select 1 from notifications as newer
        where newer.topic = notifications.topic and newer.arrival > notifications.arrival and newer.phase <> 'ended'
          and newer.sender = notifications.sender and coalesce(newer.token_id, '') = coalesce(notifications.token_id, '')
          and newer.priority >= notifications.priority and newer.likeness <> notifications.likeness
          and newer.content not like ${LISTED_AS_HANDLED}
      )`,
    ),
);

/**
 * Skips slowed copies whose sender has since sent something newer, such as a recovery, and returns the rest. What a
 * rule has listed as handled does not count, since it rings nobody in their place.
 */
export async function skipOutdatedCopies(
  tx: Transaction,
  deliveries: Delivery[],
  now: number,
): Promise<Delivery[]> {
  const slowed = deliveries.filter(
    ({ slot, kind, attempts }) => slot !== null && kind === 'new' && attempts === 0,
  );
  if (slowed.length === 0) return deliveries;
  const { rows } = await selectOutdated(tx, { ids: slowed.map(({ notification_id }) => notification_id) });
  const outdated = slowed.filter(({ notification_id }) => rows.some(({ id }) => id === notification_id));
  const error = translatable(
    'Many copies of this came in a short time, and its sender has since sent something newer.',
  );
  await finish(tx, outdated, { status: 'skipped', now, error });
  return deliveries.filter((delivery) => !outdated.includes(delivery));
}
