import { stat } from 'node:fs/promises';
import { type Kysely, sql as raw } from 'kysely';
import { randomText } from '../../base/ids.ts';
import type { Database, Transaction } from '../../db/database.ts';
import { writeMeta } from '../../db/meta.ts';
import { applyMigrations } from '../../db/migrate.ts';
import { MIGRATIONS } from '../../db/migrations/index.ts';
import { readCounters, saveRevision } from '../../db/revisions.ts';
import type { Progress } from '../progress.ts';
import { type Batch, fromNewerVersion, type Header, type Row, readBatches, readHeader } from './format.ts';
import { ALL_TABLES, countRows } from './tables.ts';

export interface CheckedBackup extends Header {
  file: string;
}

/** Reads the whole file, so that a damaged one is refused before any database is opened. */
export async function checkBackup(file: string, progress?: Progress): Promise<CheckedBackup> {
  const found = await stat(file).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Error(code === 'ENOENT' ? `There is no file ${file}.` : `Cannot read ${file} (${code}).`);
  });
  if (!found.isFile())
    throw new Error(`${file} is not a file. A backup is read twice, so a pipe will not do.`);
  const header = await readHeader(file);
  if (header.schema > MIGRATIONS.length) throw fromNewerVersion(file);
  let done = 0;
  for await (const { rows } of readBatches(file)) {
    done += rows.length;
    progress?.('Checking', done, header.rows);
  }
  return { ...header, file };
}

/** One transaction: the database ends up as the backup or, on any failure, stays as it was. */
export function restoreBackup(
  db: Database,
  backup: CheckedBackup,
  { replace = false, progress }: { replace?: boolean; progress?: Progress } = {},
): Promise<void> {
  async function restore(tx: Transaction): Promise<void> {
    await applyMigrations(tx, MIGRATIONS);
    if (!replace) await refuseIfInUse(tx);
    const before = await readCounters(tx);

    // The rows go into the schema that they came from, and are then upgraded like any other database.
    for (const table of [...ALL_TABLES.toReversed(), 'migrations'])
      await tx.sql.schema.dropTable(table).execute();
    await applyMigrations(tx, MIGRATIONS.slice(0, backup.schema));
    await tx.sql.deleteFrom('counters').execute();
    let done = 0;
    for await (const batch of readBatches(backup.file)) {
      await insert(tx, batch);
      done += batch.rows.length;
      progress?.('Restoring', done, backup.rows);
    }
    await applyMigrations(tx, MIGRATIONS);
    if (tx.dialect === 'postgres') await catchUpPostgres(tx);

    // The devices' sync cursors refer to the replaced data. A new epoch makes them sync from the start.
    await writeMeta(tx, 'epoch', randomText(32));
    await saveRevision(tx, { value: Math.max(before.revision, (await readCounters(tx)).revision) });
    tx.signal({ kind: 'unknown' });
  }
  return db.write(restore, { bulk: true });
}

async function refuseIfInUse({ sql }: Transaction): Promise<void> {
  const users = await countRows(sql, 'users');
  const notifications = await countRows(sql, 'notifications');
  if (users + notifications === 0) return;
  throw new Error(
    `This database is in use (users: ${users}, notifications: ${notifications}), so it was left untouched. ` +
      'Add --force to replace all that is in it.',
  );
}

async function insert({ dialect, sql }: Transaction, { table, rows }: Batch): Promise<void> {
  // An older backup has an older schema, which the current types do not describe.
  const untyped = sql as unknown as Kysely<Record<string, Row>>;
  await untyped
    .insertInto(table)
    .values(dialect === 'postgres' ? rows.map(withoutNul) : rows)
    .execute();
}

/** SQLite can store NUL in text, and PostgreSQL cannot. */
function withoutNul(row: Row): Row {
  for (const [column, value] of Object.entries(row)) {
    if (typeof value === 'string') row[column] = value.replaceAll('\0', '\uFFFD');
  }
  return row;
}

/**
 * Inserting explicit ids does not advance PostgreSQL's sequences, and its planner needs statistics for the
 * new rows.
 */
async function catchUpPostgres({ sql }: Transaction): Promise<void> {
  for (const table of ['users', 'deliveries']) {
    await raw`select setval(pg_get_serial_sequence(${table}, 'id'), max(id)) from ${raw.table(table)}`.execute(
      sql,
    );
  }
  await raw`analyze ${raw.join(ALL_TABLES.map(raw.table))}`.execute(sql);
}
