// Remembers what was imported, so that nothing comes twice, and nothing comes back that was since revoked or deleted.
import type { Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';

type Entry = Tables['imported'];

const selectEntry = prepare((sql, { origin }: Pick<Entry, 'origin'>) =>
  sql.selectFrom('imported').selectAll().where('origin', '=', origin),
);

const insertEntry = prepare((sql, { origin, user_id, topic, scheduled_id, revision }: Entry) =>
  sql.insertInto('imported').values({ origin, user_id, topic, scheduled_id, revision }),
);

export async function findImported(tx: Transaction, origin: string): Promise<Entry | undefined> {
  return (await selectEntry(tx, { origin })).rows[0];
}

export async function noteImported(
  tx: Transaction,
  entry: Pick<Entry, 'origin'> & Partial<Entry>,
): Promise<void> {
  await insertEntry(tx, { user_id: null, topic: null, scheduled_id: null, revision: null, ...entry });
}
