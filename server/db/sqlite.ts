import { closeSync, mkdirSync, openSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { Kysely, sql as raw, SqliteDialect, type SqliteStatement } from 'kysely';
import { type Database, DatabaseFailure, type Reader, type Sql } from './database.ts';
import { sqliteFile } from './place.ts';
import { createSignals } from './signals.ts';
import { createWriter, runThrough } from './writer.ts';

/** How long to wait for an admin command's write. The wait stops the whole process, so it is short. */
const BUSY_MS = 2000;
/** How soon a running server notices what an admin command did. */
const OTHER_WRITERS_MS = 200;
const CACHED_STATEMENTS = 300;

export function openSqlite(folder: string, now: () => number): Database {
  const file = createPrivateFile(folder);
  const connection = guard(() => new Sqlite(file, { timeout: BUSY_MS }));
  guard(() =>
    connection.exec('pragma journal_mode = wal; pragma foreign_keys = on; pragma temp_store = memory'),
  );
  const { sql, run } = wrap(connection);
  const runInTurn = runThrough(sql);
  const { emit, onSignal } = createSignals();
  let waitsForDisk: boolean | undefined;
  let sharedRead: NodeJS.Immediate | undefined;

  /** Taking the file's lock costs more than most reads, so those of one turn of the event loop share it. */
  const read: Reader['run'] = async (text, parameters) => {
    // There is one connection, and a read must not see what a write has yet to commit.
    if (connection.inTransaction && !sharedRead) return runInTurn(text, parameters);
    sharedRead ??= connection.exec('begin') && setImmediate(endSharedRead);
    return run(text, parameters);
  };

  function endSharedRead(): void {
    clearImmediate(sharedRead);
    if (sharedRead && connection.inTransaction) connection.exec('commit');
    sharedRead = undefined;
  }

  const writer = createWriter(
    {
      dialect: 'sqlite',
      sql,
      runOn: () => run,
      async begin(_, durable) {
        endSharedRead();
        // Not through the statement cache: a pragma takes effect when it is compiled.
        if (durable !== waitsForDisk) connection.pragma(`synchronous = ${durable ? 'full' : 'normal'}`);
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
      const reader = wrap(guard(() => new Sqlite(file, { readonly: true }))).sql;
      return reader
        .transaction()
        .execute(work)
        .finally(() => reader.destroy());
    },
    async close() {
      clearInterval(watcher);
      await writer.close();
      endSharedRead();
      connection.close();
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
    throw new Error(`Cannot write to the data folder ${folder} (${code}); choose another with --data.`);
  }
  return file;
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

/** Kysely compiles every statement anew; this keeps them. */
function wrap(connection: Sqlite.Database): Pick<Reader, 'sql' | 'run'> {
  const statements = new Map<string, SqliteStatement>();

  function prepare(text: string): SqliteStatement {
    const statement = guard(() => connection.prepare(text));
    const prepared: SqliteStatement = {
      reader: statement.reader,
      all: (values) => guard(() => statement.all(values)),
      run: (values) => guard(() => statement.run(values)),
      iterate: (values) => statement.iterate(values),
    };
    if (statements.size === CACHED_STATEMENTS) statements.clear();
    statements.set(text, prepared);
    return prepared;
  }

  const statementFor = (text: string): SqliteStatement => statements.get(text) ?? prepare(text);

  return {
    sql: new Kysely({
      dialect: new SqliteDialect({ database: { prepare: statementFor, close: () => connection.close() } }),
    }),
    async run<Row>(text: string, parameters: unknown[] = []) {
      const { reader, all, run } = statementFor(text);
      return reader
        ? { rows: all(parameters) as Row[] }
        : { rows: [], numAffectedRows: BigInt(run(parameters).changes) };
    },
  };
}

function guard<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    throw error instanceof Sqlite.SqliteError ? new DatabaseFailure(error) : error;
  }
}
