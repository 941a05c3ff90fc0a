import { existsSync, renameSync } from 'node:fs';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';

const [SQLITE_CORRUPT, SQLITE_NOTADB] = [11, 26];

/** Reads all of an SQLite file, and changes nothing in it. One that is merely locked or forbidden is not damaged. */
export function isDamaged(file: string): boolean {
  if (!existsSync(file)) return false;
  let database: DatabaseSyncInstance | undefined;
  try {
    database = new DatabaseSync(file, { readOnly: true });
    return database.prepare('pragma quick_check(1)').get().quick_check !== 'ok';
  } catch (error) {
    // The low byte of an extended result code is its primary code.
    const code = ((error as { errcode?: number }).errcode ?? 0) & 0xff;
    return code === SQLITE_CORRUPT || code === SQLITE_NOTADB;
  } finally {
    database?.close();
  }
}

/** Renames a damaged database and its side files, which a new database would adopt. Returns the new name. */
export function moveAside(file: string, now: number): string {
  const aside = `${file}.damaged-${new Date(now).toISOString().replace(/\D/g, '')}`;
  for (const side of ['-wal', '-shm', '']) if (existsSync(file + side)) renameSync(file + side, aside + side);
  return aside;
}
