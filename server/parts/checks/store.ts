import type { Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { CheckRow } from './state.ts';

export const selectBySecret = prepare((sql, { secret }: { secret: string }) =>
  sql.selectFrom('checks').selectAll().where('secret', '=', secret),
);

export async function saveCheck({ sql }: Transaction, check: CheckRow): Promise<CheckRow> {
  const { id, topic: _, ...changes } = check;
  await sql.updateTable('checks').set(changes).where('id', '=', id).execute();
  return check;
}
