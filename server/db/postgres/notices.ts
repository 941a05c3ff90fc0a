// Signals between servers, by LISTEN and NOTIFY.
import pg from 'pg';
import type { Reader, Signal } from '../database.ts';
import { cutOff, SILENCE_MS, socketOf } from './silence.ts';

const CHANNEL = 'pushtray';
const RELISTEN_MS = 500;
/** A NOTIFY holds 8,000 bytes. */
const USERS_PER_NOTICE = 500;

interface Notice {
  from: string;
  signal: Signal;
}

function split(signal: Signal): Signal[] {
  if (!('userIds' in signal) || signal.userIds.length <= USERS_PER_NOTICE) return [signal];
  return [
    { ...signal, userIds: signal.userIds.slice(0, USERS_PER_NOTICE) },
    ...split({ ...signal, userIds: signal.userIds.slice(USERS_PER_NOTICE) }),
  ];
}

/** PostgreSQL delivers the signals when the transaction commits. */
export async function notify({ run }: Reader, from: string, signals: Signal[]): Promise<void> {
  const notices = signals.flatMap(split).map((signal) => JSON.stringify({ from, signal }));
  if (notices.length > 0) await run('select pg_notify($1, unnest($2::text[]))', [CHANNEL, notices]);
}

/** Listens until stopped, through restarts and failovers of the database. */
export function listen(config: pg.ClientConfig, onNotice: (notice: Notice) => void): () => Promise<void> {
  let client: pg.Client;
  let retry: NodeJS.Timeout | undefined;

  function start(): void {
    const attempt = new pg.Client({ ...config, query_timeout: SILENCE_MS });
    client = attempt;
    attempt.on('error', () => {});
    attempt.once('end', () => {
      retry = setTimeout(start, RELISTEN_MS);
    });
    attempt.on('notification', ({ payload }) => payload && onNotice(JSON.parse(payload)));
    const subscribe = (): Promise<unknown> => attempt.query(`listen ${CHANNEL}`);
    attempt
      .connect()
      .then(async () => {
        // Repeating LISTEN changes nothing, and shows whether the connection is alive.
        socketOf(attempt)
          .setTimeout(SILENCE_MS)
          .on('timeout', () => subscribe().catch(() => cutOff(attempt)));
        await subscribe();
        onNotice({ from: '', signal: { kind: 'unknown' } });
      })
      .catch(() => cutOff(attempt));
  }

  start();
  return async () => {
    await client.end();
    clearTimeout(retry);
  };
}
