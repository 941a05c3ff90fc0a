// Fits the SQLite package to Kysely. It has the API of `node:sqlite`, which Node 20 lacks, and needs no install script.

import { dirname } from 'node:path';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import { Kysely, SqliteDialect, type SqliteStatement } from 'kysely';
import { DISK_FULL, probeDisk } from '../base/disk.ts';
import { DatabaseFailure, type Reader } from './database.ts';

/** How long to wait for an admin command's write. The wait stops the whole process, so it is short. */
const BUSY_MS = 2000;
const CACHED_STATEMENTS = 300;
const [SQLITE_IOERR, SQLITE_FULL, SQLITE_CANTOPEN] = [10, 13, 14];

type SqliteError = Error & { errcode?: number };

export interface SqliteConnection extends Pick<Reader, 'sql' | 'run'> {
  /** Runs statements without caching them. Pragmas need that, since many take effect when they are compiled. */
  exec(text: string): void;
  inTransaction(): boolean;
  close(): void;
}

export function connectSqlite(file: string, { readOnly = false } = {}): SqliteConnection {
  const database = guard(file, () => new DatabaseSync(file, { readOnly, timeout: BUSY_MS }));
  const prepare = cacheStatements(database, file);
  const close = (): void => database.close();
  return {
    sql: new Kysely({ dialect: new SqliteDialect({ database: { prepare, close } }) }),
    async run<Row>(text: string, parameters: unknown[] = []) {
      const { reader, all, run } = prepare(text);
      return reader
        ? { rows: all(parameters) as Row[] }
        : { rows: [], numAffectedRows: BigInt(run(parameters).changes) };
    },
    exec: (text) => guard(file, () => database.exec(text)),
    inTransaction: () => database.isTransaction,
    close,
  };
}

/** Kysely asks for every statement anew, and compiling costs more than most runs. */
function cacheStatements(database: DatabaseSyncInstance, file: string): (text: string) => SqliteStatement {
  const statements = new Map<string, SqliteStatement>();

  function compile(text: string): SqliteStatement {
    const statement = guard(file, () => database.prepare(text));
    const compiled: SqliteStatement = {
      reader: statement.columns().length > 0,
      all: (values) => guard(file, () => statement.all(...values.map(bindable))),
      run: (values) => guard(file, () => statement.run(...values.map(bindable))),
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

function guard<Result>(file: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SQLITE_ERROR') throw error;
    throw new DatabaseFailure(error, explain(error as SqliteError, file));
  }
}

/** SQLite never names its file, and calls a full disk an "I/O error" wherever it first needs a side file. */
function explain({ errcode = 0, message }: SqliteError, file: string): string | undefined {
  // The low byte of an extended result code is its primary code.
  const code = errcode & 0xff;
  if (![SQLITE_IOERR, SQLITE_FULL, SQLITE_CANTOPEN].includes(code)) return undefined;
  const fault = code === SQLITE_FULL ? DISK_FULL : probeDisk(dirname(file));
  return fault ? `cannot write to ${file}, because ${fault}.` : `${message}, at ${file}.`;
}
