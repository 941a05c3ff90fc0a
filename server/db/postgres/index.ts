import { randomUUID } from 'node:crypto';
import type { Database } from '../database.ts';
import { createSignals } from '../signals.ts';
import { createWriter } from '../writer.ts';
import { configFor } from './config.ts';
import { listen, notify } from './notices.ts';
import { openPool, runPrepared } from './pool.ts';

/** Every writer takes this advisory lock: "push" in ASCII. */
const WRITER_LOCK = 0x70757368;
/** A server that freezes while it is the writer is cut off after this long, so that the others go on. */
const FROZEN_WRITER_MS = 10_000;

export function openPostgres(url: string, now: () => number): Database {
  const config = configFor(url);
  const sql = openPool(config);
  const self = randomUUID();
  const { emit, onSignal } = createSignals();
  const stopListening = listen(config, (notice) => notice.from !== self && emit(notice.signal));

  const writer = createWriter(
    {
      dialect: 'postgres',
      sql,
      runOn: runPrepared,
      begin: ({ run }, durable) =>
        run(
          `begin isolation level read committed; ${durable ? '' : 'set local synchronous_commit = off;'}
           set local idle_in_transaction_session_timeout = ${FROZEN_WRITER_MS};
           select pg_advisory_xact_lock(${WRITER_LOCK})`,
        ),
      async commit({ sql, run }, signals) {
        await notify(sql, self, signals);
        await run('commit');
        signals.forEach(emit);
      },
    },
    now,
  );

  return {
    dialect: 'postgres',
    sql,
    run: runPrepared(sql),
    onSignal,
    write: writer.write,
    isWritable: writer.isWritable,
    snapshot: (work) => sql.transaction().setIsolationLevel('repeatable read').execute(work),
    async close() {
      await writer.close();
      await Promise.all([stopListening(), sql.destroy()]);
    },
  };
}
