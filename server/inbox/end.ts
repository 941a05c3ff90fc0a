import { sql as raw } from 'kysely';
import type { Reader, Sql, Transaction } from '../db/database.ts';
import { type Share, TEXT_BYTES, uncountText } from '../db/notifications.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import { type StateChange, writeState } from './entries.ts';

type Ids = { ids: string[] };

/** The text size of each of these notifications that has not ended. */
const sizesOf = (sql: Sql, ids: string[], dialect: Reader['dialect']) =>
  sql
    .selectFrom('notifications')
    .select(['id', 'sender_id', TEXT_BYTES.as('bytes')])
    .where(oneOf(dialect, 'id', ids))
    .where('phase', '<>', 'ended');

const selectUnlisted = prepare((sql, { ids }: Ids, dialect) =>
  sizesOf(sql, ids, dialect).where(
    raw<boolean>`not exists (select 1 from entries where notification_id = id and state <> 'removed')`,
  ),
);

/** The row stays for a while, without its text, so that devices hear that it is gone. */
const markEnded = prepare((sql, { ids }: Ids, dialect) =>
  sql
    .updateTable('notifications')
    .set({ phase: 'ended', due_at: null, content: '{}', search: '' })
    .where(oneOf(dialect, 'id', ids)),
);

const deleteFiles = prepare((sql, { ids }: Ids, dialect) =>
  sql.deleteFrom('files').where(oneOf(dialect, 'notification_id', ids)),
);

async function end(tx: Transaction, sizes: (Share & { id: string })[]): Promise<string[]> {
  const ids = sizes.map(({ id }) => id);
  if (ids.length === 0) return ids;
  await uncountText(tx, sizes);
  await markEnded(tx, { ids });
  await deleteFiles(tx, { ids });
  return ids;
}

/** Takes notifications out of every inbox, or off the schedule. Their queued pushes are then skipped. */
export async function endNotifications(tx: Transaction, ids: string[], by: StateChange['by']): Promise<void> {
  if (ids.length === 0) return;
  await end(tx, await sizesOf(tx.sql, ids, tx.dialect).execute());
  const entries = raw<boolean>`${oneOf(tx.dialect, 'notification_id', ids)} and state <> 'removed'`;
  await writeState(tx, entries, { state: 'removed', by });
}

/** Ends the notifications among `ids` that are in no inbox any more, and returns their ids. */
export async function endUnlisted(tx: Transaction, ids: string[]): Promise<string[]> {
  return end(tx, (await selectUnlisted(tx, { ids })).rows);
}
