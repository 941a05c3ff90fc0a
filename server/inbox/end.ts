import { expressionBuilder, sql as raw } from 'kysely';
import type { Transaction } from '../db/database.ts';
import { markEnded } from '../db/notifications.ts';
import type { Tables } from '../db/tables.ts';
import { type StateChange, writeState } from './entries.ts';

const where = expressionBuilder<Tables, 'entries' | 'notifications'>();

/** Takes notifications out of every inbox, or off the schedule. Their queued pushes are then skipped. */
export async function endNotifications(tx: Transaction, ids: string[], by: StateChange['by']): Promise<void> {
  if (ids.length === 0) return;
  await markEnded(tx, where('id', 'in', ids));
  await tx.sql.deleteFrom('files').where('notification_id', 'in', ids).execute();
  const entries = where.and([where('notification_id', 'in', ids), where('state', '<>', 'removed')]);
  await writeState(tx, entries, { state: 'removed', by });
}

/** Ends those of these that have left the last inbox, and gives their ids. */
export async function endUnlisted(tx: Transaction, ids: string[]): Promise<string[]> {
  const rows = await tx.sql
    .selectFrom('notifications')
    .select('id')
    .where('id', 'in', ids)
    .where(raw<boolean>`not exists (select 1 from entries where notification_id = id and state <> 'removed')`)
    .execute();
  const unlisted = rows.map(({ id }) => id);
  await endNotifications(tx, unlisted, 'clock');
  return unlisted;
}
