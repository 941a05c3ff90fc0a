import { closeSync, mkdirSync, openSync } from 'node:fs';
import { sql as raw } from 'kysely';
import { diskFault } from '../base/disk.ts';
import type { Database, Reader, Sql } from './database.ts';
import { sqliteFile } from './place.ts';
import { createSignals } from './signals.ts';
import { connectSqlite, type SqliteConnection } from './sqlite-driver.ts';
import { createWriter, runThrough } from './writer.ts';

/** How soon a running server notices what an admin command did. */
const OTHER_WRITERS_MS = 200;
const PAGE_CACHE_KIB = 16_000;

export function openSqlite(folder: string, now: () => number): Database {
  const file = createPrivateFile(folder);
  const { sql, run, exec, inTransaction, close } = connectSqlite(file);
  exec('pragma journal_mode = wal; pragma foreign_keys = on');
  exec(`pragma temp_store = memory; pragma cache_size = -${PAGE_CACHE_KIB}`);
  const runInTurn = runThrough(sql);
  const { emit, onSignal } = createSignals();
  let waitsForDisk: boolean | undefined;
  let sharedRead: NodeJS.Immediate | undefined;

  /** Taking the file's lock costs more than most reads, so those of one turn of the event loop share it. */
  const read: Reader['run'] = async (text, parameters) => {
    if (!sharedRead) {
      // There is one connection, and a read must not see what a write has yet to commit.
      if (inTransaction()) return runInTurn(text, parameters);
      exec('begin');
      sharedRead = setImmediate(endSharedRead);
    }
    return run(text, parameters);
  };

  function endSharedRead(): void {
    clearImmediate(sharedRead);
    if (sharedRead && inTransaction()) exec('commit');
    sharedRead = undefined;
  }

  const writer = createWriter(
    {
      dialect: 'sqlite',
      sql,
      runOn: () => run,
      async begin(_, durable) {
        endSharedRead();
        if (durable !== waitsForDisk) exec(`pragma synchronous = ${durable ? 'full' : 'normal'}`);
        waitsForDisk = durable;
        await run('begin immediate');
      },
      async commit(_, signals) {
        await run('commit');
        signals.forEach(emit);
      },
    },
    now,
  );
  const watcher = watchOtherWriters(sql, () => emit({ kind: 'unknown' }));

  return {
    dialect: 'sqlite',
    sql,
    run: read,
    onSignal,
    write: writer.write,
    isWritable: writer.isWritable,
    async snapshot(work) {
      const reader = connectSqlite(file, { readOnly: true }).sql;
      return reader
        .transaction()
        .execute(work)
        .finally(() => reader.destroy());
    },
    async close() {
      clearInterval(watcher);
      await writer.close();
      endSharedRead();
      emptyLog(exec);
      close();
    },
  };
}

/** The database holds keys and password hashes. SQLite gives its side files the same mode. */
function createPrivateFile(folder: string): string {
  const file = sqliteFile(folder);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // Closing any descriptor drops the process's locks on a file, so an existing one is left to SQLite.
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' && syscall === 'open') return file;
    throw new Error(
      `Cannot write to the data folder ${folder} (${diskFault(error) ?? code}); choose another with --data.`,
    );
  }
  return file;
}

/**
 * SQLite moves its write-ahead log into the main file on closing, but this driver really closes only once its
 * statements are collected. Without this, a copy of a stopped server's file could lack the last writes.
 */
function emptyLog(exec: SqliteConnection['exec']): void {
  try {
    exec('pragma busy_timeout = 0; pragma wal_checkpoint(truncate)');
  } catch {
    // On a full disk the log stays, and the next start reads it.
  }
}

function watchOtherWriters(sql: Sql, onChange: () => void): NodeJS.Timeout {
  let seen: number | undefined;
  const check = async (): Promise<void> => {
    const { version } = await sql
      .selectNoFrom(raw<number>`(select data_version from pragma_data_version)`.as('version'))
      .executeTakeFirstOrThrow();
    if (seen !== undefined && version !== seen) onChange();
    seen = version;
  };
  check().catch(() => {});
  return setInterval(() => check().catch(() => {}), OTHER_WRITERS_MS).unref();
}
