import { existsSync, statSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { sql as raw } from 'kysely';
import { diskFault } from '../../base/disk.ts';
import { randomText } from '../../base/ids.ts';
import { iso } from '../../base/time.ts';
import type { Database, Reader } from '../../db/database.ts';
import { schemaVersion } from '../../db/migrate.ts';
import { MIGRATIONS } from '../../db/migrations/index.ts';
import type { Tables } from '../../db/tables.ts';
import type { Progress } from '../progress.ts';
import { type Batch, encode, type Header, type Row } from './format.ts';
import { BACKED_UP_TABLES, countRows } from './tables.ts';

const BATCH = 500;
/** These rows can be large, so fewer are in memory at once. */
const SMALLER_BATCH: Partial<Record<keyof Tables, number>> = { notifications: 100, file_chunks: 4 };

/** Writes the installation as it was at one moment, while servers go on using it. */
export function writeBackup(db: Database, output: Writable, progress?: Progress): Promise<Header> {
  return db.snapshot(async (sql) => {
    const reader = { dialect: db.dialect, sql };
    const header = { schema: await schemaVersion(reader, MIGRATIONS), createdAt: iso(Date.now()), rows: 0 };
    for (const table of BACKED_UP_TABLES) header.rows += await countRows(sql, table);

    async function* batches(): AsyncGenerator<Batch> {
      let done = 0;
      for (const table of BACKED_UP_TABLES) {
        for await (const rows of readTable(reader, table)) {
          yield { table, rows };
          done += rows.length;
          progress?.('Backing up', done, header.rows);
        }
      }
    }
    await pipeline(encode(header, batches()), createGzip(), output);
    return header;
  });
}

/** The file appears only when it is whole and on the disk, so a failure never costs an earlier backup. */
export async function saveBackup(
  db: Database,
  file: string,
  { replace = false, progress }: { replace?: boolean; progress?: Progress } = {},
): Promise<Header> {
  if (existsSync(file)) {
    if (!statSync(file).isFile())
      throw new Error(`${file} is not a file: give the name of the file to write.`);
    if (!replace)
      throw new Error(`${file} already exists. Choose another name, or add --force to replace it.`);
  }
  const draft = `${file}.${randomText(6)}.partial`;
  try {
    // Readable only by its owner: a backup holds the private keys and the password hashes.
    const handle = await open(draft, 'wx', 0o600);
    const header = await writeBackup(db, handle.createWriteStream({ flush: true }), progress);
    await rename(draft, file);
    return header;
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw explainFailure(error, `in ${dirname(file)}`);
  }
}

/** Rewrites the error of a failed system call to name the place and the cause. Other errors pass unchanged. */
export function explainFailure(error: unknown, place: string): unknown {
  const { syscall, code } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  return new Error(`Cannot write the backup ${place} (${diskFault(error) ?? code}).`, { cause: error });
}

async function* readTable(
  { dialect, sql }: Pick<Reader, 'dialect' | 'sql'>,
  table: keyof Tables,
): AsyncGenerator<Row[]> {
  const size = SMALLER_BATCH[table] ?? BATCH;
  const everything = sql.selectFrom(table).selectAll().$castTo<Row>();
  if (dialect === 'postgres') {
    await raw`declare backup no scroll cursor for ${everything}`.execute(sql);
    while (true) {
      const { rows } = await raw<Row>`fetch ${raw.lit(size)} from backup`.execute(sql);
      if (rows.length === 0) break;
      yield rows;
    }
    await raw`close backup`.execute(sql);
  } else {
    const rows: Row[] = [];
    for await (const row of everything.stream()) {
      if (rows.push(row) === size) yield rows.splice(0);
    }
    if (rows.length > 0) yield rows;
  }
}
