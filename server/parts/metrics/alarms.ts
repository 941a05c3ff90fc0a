import { sql as raw } from 'kysely';
import type { Reader } from '../../db/database.ts';
import { LEAST_ALARM_PRIORITY } from '../../inbox/incidents/store.ts';

/** The alarms that someone has open or snoozed and nobody has handled, and those of them for which a step has fired. */
export function countAlarms({ sql }: Reader): Promise<{ open: number; escalated: number }> {
  // Entries are indexed by user first, and SQLite walks the left table of a cross join.
  const pending = sql
    .selectFrom('users')
    .crossJoin('entries')
    .select('notification_id')
    .whereRef('user_id', '=', 'users.id')
    .where('state', 'in', ['open', 'snoozed']);
  return sql
    .selectFrom('notifications')
    .leftJoin('escalations', 'notification_id', 'id')
    .leftJoin('handlings', 'handled_id', 'id')
    .select(({ fn }) => [
      fn.countAll<number>().as('open'),
      fn.countAll<number>().filterWhere('story', '<>', '[]').as('escalated'),
    ])
    .where('id', 'in', pending)
    .where('priority', '>=', LEAST_ALARM_PRIORITY)
    .where(raw<boolean>`phase = 'delivered' and coalesce(handlers, '[]') = '[]'`)
    .executeTakeFirstOrThrow();
}
