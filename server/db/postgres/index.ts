import { randomUUID } from 'node:crypto';
import { BOOKKEEPING, type Database } from '../database.ts';
import { createSignals } from '../signals.ts';
import { createWriter } from '../writer.ts';
import { configFor } from './config.ts';
import { Group, type Rules } from './group.ts';
import { beginWriting, bookkeeping, writing } from './locks.ts';
import { listen, notify } from './notices.ts';
import { openPool, runPrepared } from './pool.ts';
import { shareRoundTrips } from './reads.ts';
import { type RunGroup, writeTogether } from './together.ts';

export function openPostgres(url: string, now: () => number): Database {
  const config = configFor(url);
  const pool = openPool(config);
  const { sql } = pool;
  const self = randomUUID();
  const { emit, onSignal } = createSignals();
  const stopListening = listen(config, (notice) => notice.from !== self && emit(notice.signal));

  const writer = createWriter(
    {
      dialect: 'postgres',
      sql,
      runOn: runPrepared,
      begin: ({ run }, durable) => run(beginWriting(durable)),
      async commit(connection, signals) {
        await notify(connection, self, signals);
        await connection.run('commit');
        signals.forEach(emit);
      },
    },
    now,
  );

  const runGroup: RunGroup = (take, { together, durable = true, lockFirst }) => {
    const rules: Rules = {
      ...(BOOKKEEPING.some((kind) => kind === together)
        ? bookkeeping(durable)
        : { ...writing(durable), now }),
      notify: (reader, signals) => notify(reader, self, signals),
    };
    return pool.withConnection(async (query) => {
      const group = new Group(query, rules);
      const outcomes = await group.run(take, lockFirst);
      group.signals.forEach(emit);
      return outcomes;
    });
  };
  const writes = writeTogether(writer, runGroup);

  return {
    dialect: 'postgres',
    sql,
    run: shareRoundTrips(pool),
    onSignal,
    write: writes.write,
    isWritable: writer.isWritable,
    snapshot: (work) => sql.transaction().setIsolationLevel('repeatable read').execute(work),
    async close() {
      await writes.close();
      await Promise.all([stopListening(), sql.destroy()]);
    },
  };
}
