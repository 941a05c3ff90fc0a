import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { diskFault } from '../base/disk.ts';
import { sqliteFile } from './place.ts';
import { connectSqlite } from './sqlite-driver.ts';

/**
 * Copies what is committed in a SQLite database to a file beside it, and gives that file's name. Call it inside a
 * write, so that no other process changes the database meanwhile.
 */
export function keepCopy(folder: string, schema: number): string {
  const copy = join(folder, `pushtray.schema-${schema}.db`);
  const partial = `${copy}.partial`;
  const source = connectSqlite(sqliteFile(folder), { readOnly: true });
  try {
    // SQLite fills an empty file, and leaves its mode as it is.
    writeFileSync(partial, '', { mode: 0o600 });
    source.exec(`vacuum into '${partial.replaceAll("'", "''")}'`);
    renameSync(partial, copy);
    return copy;
  } catch (error) {
    const cause = diskFault(error) ?? (error as Error).message;
    throw new Error(`The database was not upgraded, since its copy ${copy} could not be made (${cause}).`);
  } finally {
    source.close();
    rmSync(partial, { force: true });
  }
}
