import { copyFileSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { DIALECTS, emptyPlace } from '../../testing/place.ts';
import { migrate, schemaVersion } from './migrate.ts';
import { MIGRATIONS } from './migrations/index.ts';
import { connectDatabase, openDatabase } from './open.ts';
import { sqliteFile } from './place.ts';

/** It stays open, so on SQLite what it wrote is only in the log. */
async function olderDatabase(dialect) {
  const place = await emptyPlace(dialect);
  const db = await connectDatabase(place, Date.now);
  onTestFinished(() => db.close());
  await migrate(db, MIGRATIONS.slice(0, 8));
  await db.write(({ sql }) => sql.insertInto('meta').values({ name: 'realm', value: 'kept' }).execute());
  return { place, db };
}

async function newsOfOpening(place) {
  const news = [];
  await (await openDatabase(place, Date.now, (line) => news.push(line))).close();
  return news;
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a start says that it upgrades, and a first or a later start says nothing', async () => {
    const { place } = await olderDatabase(dialect);
    const news = await newsOfOpening(place);
    expect(news[0]).toContain(`from schema 8 to ${MIGRATIONS.length}`);
    expect(news.at(-1)).toBe('The database is upgraded.');
    expect(await newsOfOpening(place)).toEqual([]);
    expect(await newsOfOpening(await emptyPlace(dialect))).toEqual([]);
  });
});

it('an upgrade first keeps a private copy of a SQLite database, which the older version can open', async () => {
  const [{ place }, elsewhere] = [await olderDatabase('sqlite'), await emptyPlace('sqlite')];
  const copy = join(place.data, 'pushtray.schema-8.db');
  expect((await newsOfOpening(place))[1]).toContain(copy);
  expect(statSync(copy).mode & 0o777).toBe(0o600);
  expect(readdirSync(place.data).filter((name) => name.includes('schema'))).toEqual(['pushtray.schema-8.db']);

  copyFileSync(copy, sqliteFile(elsewhere.data));
  const db = await connectDatabase(elsewhere, Date.now);
  onTestFinished(() => db.close());
  expect(await schemaVersion(db, MIGRATIONS.slice(0, 8))).toBe(8);
  expect(await db.sql.selectFrom('meta').selectAll().execute()).toEqual([{ name: 'realm', value: 'kept' }]);
});

it('a database whose copy cannot be made is not upgraded', async () => {
  const { place, db } = await olderDatabase('sqlite');
  mkdirSync(join(place.data, 'pushtray.schema-8.db'));
  await expect(newsOfOpening(place)).rejects.toThrow(
    /not upgraded, since its copy .*schema-8\.db could not be made/,
  );
  expect(await schemaVersion(db, MIGRATIONS)).toBe(8);
});
