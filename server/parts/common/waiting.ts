// What waits in the outbox for one target of a fallback channel.
import { sql as raw } from 'kysely';
import { groupBy } from '../../base/group-by.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { IS_FALLBACK, type Turn } from '../../outbox/channel.ts';
import { type Delivery, selectDeliveries } from '../../outbox/delivery.ts';
import { putOff } from '../../outbox/status.ts';
import type { Candidate } from './digest.ts';

export const isFor = (channel: string, target: string) =>
  raw<boolean>`${IS_FALLBACK} and channel = ${channel} and target = ${target}`;

export function findCandidates(
  { sql, dialect }: Reader,
  condition: ReturnType<typeof isFor>,
  now: number,
): Promise<(Delivery & Candidate)[]> {
  return selectDeliveries(sql, dialect, now, (rows) => rows.where(condition))
    .select(['likeness', raw<string>`sender || ' ' || coalesce(token_id, '')`.as('sender')])
    .execute();
}

/** After quiet hours, their summary push gets as long to be handled as any other push. Gives what may go now. */
export async function deferAfterQuietHours<Item extends Delivery>(
  tx: Transaction,
  { admitted, gate, now }: Omit<Turn<Item>, 'settled'>,
  waitMs: number,
): Promise<Item[]> {
  const byTime = groupBy(admitted, (one) => {
    const before = gate(one, one, now - waitMs);
    return before.action === 'wait' ? before.until + waitMs : undefined;
  });
  for (const [until, deferred] of byTime)
    if (until) await putOff(tx, deferred, { until, now, withheld: 'quiet-hours' });
  return byTime.get(undefined) ?? [];
}
