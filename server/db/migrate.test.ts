import { readFileSync } from 'node:fs';
import { sql as raw } from 'kysely';
import { describe, expect, onTestFinished, test } from 'vitest';
import { DIALECTS, emptyPlace } from '../../testing/place.ts';
import { type Migration, migrate, schemaVersion } from './migrate.ts';
import { MIGRATIONS } from './migrations/index.ts';
import { connectDatabase, openDatabase, readExisting } from './open.ts';
import { type DatabasePlace, sqliteFile } from './place.ts';

const addPets: Migration = ({ serial }) => `create table pets (id ${serial}); insert into pets values (1)`;
const NEXT_RELEASE = [...MIGRATIONS, addPets];

async function connect(place: DatabasePlace) {
  const db = await connectDatabase(place, Date.now);
  onTestFinished(() => db.close());
  return db;
}

describe.each(DIALECTS)('on %s', (dialect) => {
  test('each migration runs once, however often the server starts', async () => {
    const db = await connect(await emptyPlace(dialect));
    for (const release of [MIGRATIONS, MIGRATIONS, NEXT_RELEASE, NEXT_RELEASE]) await migrate(db, release);
    expect(await schemaVersion(db, NEXT_RELEASE)).toBe(NEXT_RELEASE.length);
    expect((await raw`select id from pets`.execute(db.sql)).rows).toEqual([{ id: 1 }]);
  });

  test('an upgrade that fails half-way leaves the database as it was', async () => {
    const db = await connect(await emptyPlace(dialect));
    await migrate(db, MIGRATIONS);
    await expect(migrate(db, [...NEXT_RELEASE, () => 'drop table nothing_at_all'])).rejects.toThrow(
      /nothing_at_all/,
    );
    expect(await schemaVersion(db, MIGRATIONS)).toBe(MIGRATIONS.length);
    await expect(raw`select id from pets`.execute(db.sql)).rejects.toThrow(/pets/);
  });

  test('a database from a newer version is refused untouched', async () => {
    const place = await emptyPlace(dialect);
    const newer = await connectDatabase(place, Date.now);
    await migrate(newer, NEXT_RELEASE);
    await newer.close();
    const contents = async () => {
      if (dialect === 'sqlite') return readFileSync(sqliteFile(place.data)).toString('base64');
      // Any change to a table or its definition leaves a row with a later transaction's number.
      const query = raw`select xmin::text, relname from pg_class union all
        select xmin::text, version::text from migrations order by 2, 1`;
      return (await query.execute((await connect(place)).sql)).rows;
    };

    const before = await contents();
    await expect(openDatabase(place, Date.now)).rejects.toThrow(/from a newer Pushtray.*upgrade Pushtray/);
    expect(await contents()).toEqual(before);
  });

  test('a command that only reads makes no database where there is none', async () => {
    const place = await emptyPlace(dialect);
    await expect(readExisting(place, async () => {})).rejects.toThrow(/There is no Pushtray database at/);
    expect(await schemaVersion(await connect(place), MIGRATIONS)).toBe(0);
  });
});

test('servers that start at once on an empty PostgreSQL migrate it once', async () => {
  const place = await emptyPlace('postgres');
  const servers = await Promise.all([1, 2, 3, 4].map(() => connect(place)));
  await Promise.all(servers.map((db) => migrate(db, NEXT_RELEASE)));
  expect((await raw`select id from pets`.execute(servers[0].sql)).rows).toEqual([{ id: 1 }]);
});
