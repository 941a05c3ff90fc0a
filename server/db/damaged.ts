import { existsSync, renameSync } from 'node:fs';
import Sqlite from 'better-sqlite3';

/** Reads all of an SQLite file, and changes nothing in it. One that is merely locked or forbidden is not damaged. */
export function isDamaged(file: string): boolean {
  if (!existsSync(file)) return false;
  let connection: Sqlite.Database | undefined;
  try {
    connection = new Sqlite(file, { readonly: true });
    return connection.pragma('quick_check(1)', { simple: true }) !== 'ok';
  } catch (error) {
    return error instanceof Sqlite.SqliteError && /^SQLITE_(CORRUPT|NOTADB)/.test(error.code);
  } finally {
    connection?.close();
  }
}

/** With its side files, which a new database would take for its own. Gives the new name. */
export function moveAside(file: string, now: number): string {
  const aside = `${file}.damaged-${new Date(now).toISOString().replace(/\D/g, '')}`;
  for (const side of ['-wal', '-shm', '']) if (existsSync(file + side)) renameSync(file + side, aside + side);
  return aside;
}
