import { existsSync } from 'node:fs';
import type { Database } from './database.ts';
import { migrate, schemaVersion } from './migrate.ts';
import { MIGRATIONS } from './migrations/index.ts';
import { type DatabasePlace, describePlace, sqliteFile } from './place.ts';

/** Opens the database as it is. Only the driver in use is loaded. */
export async function connectDatabase(place: DatabasePlace, now: () => number): Promise<Database> {
  if (place.database) return (await import('./postgres/index.ts')).openPostgres(place.database, now);
  return (await import('./sqlite.ts')).openSqlite(place.data, now);
}

/** Opens the database, and upgrades an older one. `tell` hears of that, since it may take minutes. */
export async function openDatabase(
  place: DatabasePlace,
  now: () => number,
  tell: (news: string) => void = () => {},
): Promise<Database> {
  async function beforeUpgrade(version: number): Promise<void> {
    tell(`Upgrading the database from schema ${version} to ${MIGRATIONS.length}. A large one takes a while.`);
    if (place.database) return;
    const copy = (await import('./keep-copy.ts')).keepCopy(place.data, version);
    tell(`The database as it was is kept in ${copy}. Delete that once all is well.`);
  }

  const db = await connectDatabase(place, now);
  try {
    if (await migrate(db, MIGRATIONS, beforeUpgrade)) tell('The database is upgraded.');
    return db;
  } catch (error) {
    await db.close();
    throw error;
  }
}

/**
 * For commands that only read. It makes and upgrades nothing, so that a mistyped folder is an error
 * and never a new, empty installation.
 */
export async function readExisting<Result>(
  place: DatabasePlace,
  work: (db: Database) => Promise<Result>,
): Promise<Result> {
  const missing = new Error(`There is no Pushtray database at ${describePlace(place)}.`);
  if (!place.database && !existsSync(sqliteFile(place.data))) throw missing;
  const db = await connectDatabase(place, Date.now);
  try {
    const version = await schemaVersion(db, MIGRATIONS);
    if (version === 0) throw missing;
    if (version < MIGRATIONS.length) {
      throw new Error(
        'This database is from an older Pushtray: use that one, or start this one to upgrade it.',
      );
    }
    return await work(db);
  } finally {
    await db.close();
  }
}
