import pg from 'pg';
import { WRITER_LOCK } from '../../server/db/postgres/locks.ts';
import { createDatabase, startPostgres } from '../../testing/programs/postgres.ts';
import { median, timed } from '../report.ts';
import { startChild } from './child.ts';
import type { RelayApi } from './relay-process.ts';

const DELAY_MS = 2;
const SELECT_LOCKED = `select 1 from pg_locks where locktype = 'advisory' and granted and objid = ${WRITER_LOCK}`;
const SAMPLE_MS = 5;

export interface FarDatabase {
  /** Makes an empty one, and gives its URL through the relay. */
  create(): Promise<string>;
  /** What the simplest query takes through the relay. */
  roundTripMs: number;
  /** In what share of the time the writers' lock is held, while `work` runs. */
  lockedDuring(work: Promise<unknown>): Promise<number>;
}

/** A PostgreSQL that waits for the disk and is 2 ms away, for as long as `work` runs. */
export async function withFarDatabase(work: (far: FarDatabase) => Promise<void>): Promise<void> {
  const postgres = await startPostgres({ durable: true });
  const relay = startChild<RelayApi>(new URL('relay-process.ts', import.meta.url));
  const port = String(await relay.open(Number(new URL(postgres.url).port), DELAY_MS));
  const relayed = (url: string): string => Object.assign(new URL(url), { port }).href;
  const [near, far] = [new pg.Client(postgres.url), new pg.Client(relayed(postgres.url))];
  try {
    await Promise.all([near.connect(), far.connect()]);
    const times: number[] = [];
    while (times.length < 100) times.push(await timed(() => far.query('select 1')));
    await work({
      create: async () => relayed(await createDatabase(postgres.url)),
      roundTripMs: median(times),
      async lockedDuring(running) {
        const samples: Promise<pg.QueryResult>[] = [];
        let isAsking = false;
        const sampler = setInterval(() => {
          if (isAsking) return;
          isAsking = true;
          samples.push(near.query({ name: 'locked', text: SELECT_LOCKED }).finally(() => (isAsking = false)));
        }, SAMPLE_MS);
        await running.finally(() => clearInterval(sampler));
        return (await Promise.all(samples)).filter(({ rows }) => rows.length > 0).length / samples.length;
      },
    });
  } finally {
    await Promise.all([near.end(), far.end()]);
    relay.stop();
    await postgres.close();
  }
}
