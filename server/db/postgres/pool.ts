import { Kysely, PostgresDialect, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { DatabaseFailure, type Reader, type Sql } from '../database.ts';
import { runThrough } from '../writer.ts';
import { withMend } from './config.ts';
import { cutOff, isWorking, SILENCE_MS, socketOf } from './silence.ts';

/** A plan that was made while a table was small is kept, and must still use the index once it is large. */
const SET_UP = `select pg_backend_pid() as pid, set_config('enable_seqscan', 'off', false), set_config('jit', 'off', false)`;

/** The statements of `prepare`, which each connection then parses and plans only once. */
const statementNames = new Map<string, string>();

export function runPrepared(sql: Sql): Reader['run'] {
  return (text, parameters) => {
    if (parameters && !statementNames.has(text)) statementNames.set(text, `pushtray_${statementNames.size}`);
    return runThrough(sql)(text, parameters);
  };
}

export function openPool(config: pg.ClientConfig): Sql {
  const types = new pg.TypeOverrides();
  // Times, counts and revisions all stay below 2^53.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({ ...config, types, onConnect: (client) => setUp(client as pg.Client) });
  const idle = new Set<pg.Client>();
  /** Those that are waiting for an answer. */
  const asking = new Set<pg.Client>();

  async function ask(client: pg.Client, text: string, values?: unknown[]): Promise<pg.QueryResult> {
    asking.add(client);
    return client
      .query({ text, values, name: statementNames.get(text) })
      .finally(() => asking.delete(client));
  }

  async function checkSilence(client: pg.Client, pid: number | undefined): Promise<void> {
    if (!asking.has(client)) return;
    const socket = socketOf(client);
    const heard = socket.bytesRead;
    if ((await isWorking(config, pid)) || socket.bytesRead > heard) return void socket.setTimeout(SILENCE_MS);
    // Those in the pool have most likely met the same fate, and each would take as long to find out.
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
  async function borrow(): Promise<PostgresPoolClient> {
    const client = (await pool.connect().catch((error: Error) => fail(withMend(error)))) as pg.PoolClient &
      pg.Client;
    idle.delete(client);
    const query = (text: string, values: unknown[]): Promise<unknown> =>
      ask(client, text, values).catch(fail);
    return {
      query: query as PostgresPoolClient['query'],
      release() {
        if (!socketOf(client).destroyed) idle.add(client);
        client.release();
      },
    };
  }
  pool.on('error', () => {});
  return new Kysely({ dialect: new PostgresDialect({ pool: { connect: borrow, end: () => pool.end() } }) });
}
