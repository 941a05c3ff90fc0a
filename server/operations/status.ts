import { sql as raw } from 'kysely';
import type { Reader } from '../db/database.ts';
import { currentVapidKey } from '../outbox/push/vapid-keys.ts';

/** The pushes that are yet to be accepted, and when the oldest was queued. */
export function measureQueue({ sql }: Reader): Promise<{ depth: number; oldest: number | null }> {
  const queued = sql.selectFrom('deliveries').select('queued_at').where('channel', '=', 'push');
  // A union of two queries, so that each can use its own index.
  const unfinished = queued
    .where('status', '=', raw.lit('ready' as const))
    .unionAll(queued.where('due_at', 'is not', null));
  return sql
    .selectFrom(unfinished.as('unfinished'))
    .select(({ fn }) => [fn.countAll<number>().as('depth'), fn.min('queued_at').as('oldest')])
    .executeTakeFirstOrThrow();
}

export async function countDevices(
  reader: Reader,
): Promise<Record<'subscribed' | 'moved' | 'onOldKey', number>> {
  const key = await currentVapidKey(reader);
  return reader.sql
    .selectFrom('devices')
    .where('subscribed', '=', 1)
    .select(({ fn }) => [
      fn.countAll<number>().as('subscribed'),
      fn.countAll<number>().filterWhere('moved', '=', 1).as('moved'),
      fn.countAll<number>().filterWhere('vapid_key', '<>', key).as('onOldKey'),
    ])
    .executeTakeFirstOrThrow();
}
