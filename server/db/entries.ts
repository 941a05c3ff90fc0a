// Finding one entry, by its notification and its user.
import { type Expression, type RawBuilder, sql as raw } from 'kysely';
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
  id: string | Expression<unknown>,
  userId: Expression<unknown>,
): RawBuilder<Tables['entries']['state'] | null> {
  return raw`(
    select hers.state from entries as hers where hers.notification_id = ${id} and ${isUser('hers.user_id', userId)}
  )`;
}
