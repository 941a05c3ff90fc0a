import { expect, it, onTestFinished } from 'vitest';
import { DIALECTS, emptyPlace } from '../../../testing/place.ts';
import { migrate } from '../migrate.ts';
import { connectDatabase } from '../open.ts';
import { MIGRATIONS } from './index.ts';

it.each(DIALECTS)(
  'on %s, stored Markdown gains its plain text, and a damaged row is passed over',
  async (dialect) => {
    const db = await connectDatabase(await emptyPlace(dialect), Date.now);
    onTestFinished(() => db.close());
    await migrate(db, MIGRATIONS.slice(0, 10));
    const content = (markdown) => JSON.stringify({ title: 'é', body: '**é** b', markdown, tags: [] });
    const contents = [content(false), content(true).slice(0, -5), ...Array(150).fill(content(true))];
    const search = 'e **e** b ';
    await db.write(async ({ sql }) => {
      await sql.insertInto('users').values({ id: 7, name: 'ada', admin: 0, text_bytes: 1000 }).execute();
      const fixed = {
        topic: '@ada',
        sender_id: 7,
        sender: 'ada',
        priority: 3,
        most_repeats: 0,
        created_at: 1,
      };
      const rows = contents.map((content, n) => ({
        ...fixed,
        id: `id${1000 + n}`,
        content,
        search,
        phase: 'delivered',
      }));
      await sql.insertInto('notifications').values(rows).execute();
    });

    await migrate(db, MIGRATIONS);
    const rows = await db.sql.selectFrom('notifications').select('search').orderBy('id').execute();
    expect(rows.map((row) => row.search)).toEqual([search, search, ...Array(150).fill(`${search} e b`)]);
    expect(await db.sql.selectFrom('users').select('text_bytes').execute()).toEqual([
      { text_bytes: 1000 + 150 * 4 },
    ]);
  },
);
