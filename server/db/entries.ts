// Finding one entry, by its notification and its user.
import { type Expression, type RawBuilder, sql as raw } from 'kysely';
import type { Reader } from './database.ts';
import type { Tables } from './tables.ts';

/**
 * `column = userId`. Given that, PostgreSQL may go by the user alone, which is as quick for the average one, and
 * reads the whole inbox of a busy one. In a join it may go by the notification alone, so use a subquery there.
 */
export function isUser(column: string, userId: number | Expression<unknown>): RawBuilder<boolean> {
  return raw`${raw.ref(column)} between ${userId} and ${userId}`;
}

/** Null if she has none. */
export function stateOfEntry(
  dialect: Reader['dialect'],
  id: string | Expression<unknown>,
  userId: Expression<unknown>,
): RawBuilder<Tables['entries']['state'] | null> {
  const [key, wanted] = [raw`hers.notification_id, hers.user_id`, raw`(${id}, ${userId})`];
  // Only the primary key serves this range and order, even in a plan made for a tiny table. SQLite would use half of it.
  const isHers =
    dialect === 'postgres' ? raw`between ${wanted} and ${wanted} order by ${key} limit 1` : raw`= ${wanted}`;
  return raw`(select hers.state from entries as hers where (${key}) ${isHers})`;
}
