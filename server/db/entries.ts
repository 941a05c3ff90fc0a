// Finding one entry, by its notification and its user.
import { type Expression, type RawBuilder, sql as raw } from 'kysely';
import type { Reader } from './database.ts';
import type { Tables } from './tables.ts';

/**
 * Means `column = userId`. With a plain `=`, PostgreSQL may use the index on the user alone, and read a busy
 * user's whole inbox. In a join it may use the notification alone, so use a subquery there.
 */
export function isUser(column: string, userId: number | Expression<unknown>): RawBuilder<boolean> {
  return raw`${raw.ref(column)} between ${userId} and ${userId}`;
}

/** The state of the user's entry for a notification, or null if the user has none. */
export function stateOfEntry(
  dialect: Reader['dialect'],
  id: string | Expression<unknown>,
  userId: Expression<unknown>,
): RawBuilder<Tables['entries']['state'] | null> {
  const [key, wanted] = [raw`own_entry.notification_id, own_entry.user_id`, raw`(${id}, ${userId})`];
  // Only the primary key serves this range and order, even in a plan made for a tiny table. SQLite would use half of it.
  const matches =
    dialect === 'postgres' ? raw`between ${wanted} and ${wanted} order by ${key} limit 1` : raw`= ${wanted}`;
  return raw`(select own_entry.state from entries as own_entry where (${key}) ${matches})`;
}
