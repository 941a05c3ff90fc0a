import { Kysely, PostgresDialect, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { DatabaseFailure, type Reader, type Sql } from '../database.ts';
import { runThrough } from '../writer.ts';
import { withTlsHint } from './config.ts';
import { cutOff, isWorking, SILENCE_MS, socketOf } from './silence.ts';

/**
 * PostgreSQL keeps a query plan after its table has grown, and plans for the average topic and user. These
 * settings make it follow indexes row by row, as SQLite does, so that no statement slows as its table grows.
 */
const SET_UP = `select pg_backend_pid() as pid, set_config(setting, 'off', false)
  from unnest(array['enable_seqscan', 'enable_bitmapscan', 'enable_hashjoin', 'enable_mergejoin', 'jit']) as setting`;

/** The statements of `prepare`, which each connection then parses and plans only once. */
const statementNames = new Map<string, string>();

/** Sends at once, without waiting for the answers to earlier queries, which still run first. */
export type Query = (text: string, values?: unknown[]) => Promise<pg.QueryResult>;

export interface Pool {
  sql: Sql;
  withConnection<Result>(work: (query: Query) => Promise<Result>): Promise<Result>;
}

/** Has this text prepared from now on. */
export function nameStatement(text: string): void {
  if (!statementNames.has(text)) statementNames.set(text, `pushtray_${statementNames.size}`);
}

export function runPrepared(sql: Sql): Reader['run'] {
  return (text, parameters) => {
    if (parameters) nameStatement(text);
    return runThrough(sql)(text, parameters);
  };
}

interface Borrowed {
  query: Query;
  release(): void;
}

export function sqlOver(borrow: () => Promise<Borrowed>, end = async (): Promise<void> => {}): Sql {
  const connect = borrow as () => Promise<PostgresPoolClient & Borrowed>;
  return new Kysely({ dialect: new PostgresDialect({ pool: { connect, end } }) });
}

export function openPool(config: pg.ClientConfig): Pool {
  const types = new pg.TypeOverrides();
  // Times, counts and revisions all stay below 2^53.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    ...config,
    types,
    pipeline: true,
    onConnect: (client) => setUp(client as pg.Client),
  });
  const idle = new Set<pg.Client>();
  /** How many answers each connection is waiting for. */
  const awaited = new WeakMap<pg.Client, number>();

  async function ask(client: pg.Client, text: string, values?: unknown[]): Promise<pg.QueryResult> {
    const count = (step: number): unknown => awaited.set(client, (awaited.get(client) ?? 0) + step);
    const socket = socketOf(client);
    // Queries that are asked together go in one packet.
    socket.cork();
    process.nextTick(() => socket.uncork());
    count(1);
    return client.query({ text, values, name: statementNames.get(text) }).finally(() => count(-1));
  }

  async function checkSilence(client: pg.Client, pid: number | undefined): Promise<void> {
    if (!awaited.get(client)) return;
    const socket = socketOf(client);
    const heard = socket.bytesRead;
    if ((await isWorking(config, pid)) || socket.bytesRead > heard) return void socket.setTimeout(SILENCE_MS);
    // The idle connections are most likely dead too, and each would take as long to find out.
    for (const one of [client, ...idle]) cutOff(one);
  }

  async function setUp(client: pg.Client): Promise<void> {
    let pid: number | undefined;
    // A lost connection also fails its query, which is where it gets reported; unheard, it ends the process.
    client.on('error', () => {}).once('end', () => idle.delete(client));
    socketOf(client)
      .setTimeout(SILENCE_MS)
      .on('timeout', () => checkSilence(client, pid));
    pid = (await ask(client, SET_UP)).rows[0].pid;
  }

  const fail = (error: Error): Promise<never> => Promise.reject(new DatabaseFailure(error));
  async function borrow(): Promise<Borrowed> {
    const client = (await pool.connect().catch((error: Error) => fail(withTlsHint(error)))) as pg.PoolClient &
      pg.Client;
    idle.delete(client);
    return {
      query: (text, values) => ask(client, text, values).catch(fail),
      release() {
        if (!socketOf(client).destroyed) idle.add(client);
        client.release();
      },
    };
  }
  pool.on('error', () => {});
  return {
    sql: sqlOver(borrow, () => pool.end()),
    async withConnection(work) {
      const { query, release } = await borrow();
      return work(query).finally(release);
    },
  };
}
