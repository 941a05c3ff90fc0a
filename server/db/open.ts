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

export async function openDatabase(place: DatabasePlace, now: () => number): Promise<Database> {
  const db = await connectDatabase(place, now);
  try {
    await migrate(db, MIGRATIONS);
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
