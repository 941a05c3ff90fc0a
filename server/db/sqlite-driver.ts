// Fits the SQLite package to Kysely. It has the API of `node:sqlite`, which Node 20 lacks, and needs no install script.
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import { Kysely, SqliteDialect, type SqliteStatement } from 'kysely';
import { DatabaseFailure, type Reader } from './database.ts';

/** How long to wait for an admin command's write. The wait stops the whole process, so it is short. */
const BUSY_MS = 2000;
const CACHED_STATEMENTS = 300;

export interface SqliteConnection extends Pick<Reader, 'sql' | 'run'> {
  /** Runs statements without caching them. Pragmas need that, since many take effect when they are compiled. */
  exec(text: string): void;
  inTransaction(): boolean;
  close(): void;
}

export function connectSqlite(file: string, { readOnly = false } = {}): SqliteConnection {
  const database = guard(() => new DatabaseSync(file, { readOnly, timeout: BUSY_MS }));
  const prepare = cacheStatements(database);
  const close = (): void => database.close();
  return {
    sql: new Kysely({ dialect: new SqliteDialect({ database: { prepare, close } }) }),
    async run<Row>(text: string, parameters: unknown[] = []) {
      const { reader, all, run } = prepare(text);
      return reader
        ? { rows: all(parameters) as Row[] }
        : { rows: [], numAffectedRows: BigInt(run(parameters).changes) };
    },
    exec: (text) => guard(() => database.exec(text)),
    inTransaction: () => database.isTransaction,
    close,
  };
}

/** Kysely asks for every statement anew, and compiling costs more than most runs. */
function cacheStatements(database: DatabaseSyncInstance): (text: string) => SqliteStatement {
  const statements = new Map<string, SqliteStatement>();

  function compile(text: string): SqliteStatement {
    const statement = guard(() => database.prepare(text));
    const compiled: SqliteStatement = {
      reader: statement.columns().length > 0,
      all: (values) => guard(() => statement.all(...values.map(bindable))),
      run: (values) => guard(() => statement.run(...values.map(bindable))),
      iterate: (values) => statement.iterate(...values.map(bindable)),
    };
    if (statements.size === CACHED_STATEMENTS) statements.clear();
    statements.set(text, compiled);
    return compiled;
  }

  return (text) => statements.get(text) ?? compile(text);
}

/** The package refuses `undefined`, and silently cuts a text at a NUL, so that "ada\0x" would find "ada". */
function bindable(value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('\0', '\uFFFD') : (value ?? null);
}

function guard<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_SQLITE_ERROR' ? new DatabaseFailure(error) : error;
  }
}
