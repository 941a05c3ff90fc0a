import { expect, it, onTestFinished } from 'vitest';
import { emptyPlace } from '../../testing/place.ts';
import { openDatabase } from './open.ts';

/** `auth/removal.ts` clears these itself. */
const WITHOUT_FOREIGN_KEY = ['deliveries.user_id', 'topics.maker_id'];

it("every column that names a user is cleared by the user's removal", async () => {
  const db = await openDatabase(await emptyPlace('sqlite'), Date.now);
  onTestFinished(() => db.close());
  const { rows } = await db.run(`
    select tables.name || '.' || columns.name as name
    from sqlite_schema as tables, pragma_table_info(tables.name) as columns
    where tables.type = 'table' and columns.name in ('user_id', 'sender_id', 'maker_id', 'owner_id') and not exists (
      select 1 from pragma_foreign_key_list(tables.name)
      where "from" = columns.name and "table" = 'users' and on_delete in ('CASCADE', 'SET NULL')
    ) order by 1`);
  expect(rows.map(({ name }) => name)).toEqual(WITHOUT_FOREIGN_KEY);
});
