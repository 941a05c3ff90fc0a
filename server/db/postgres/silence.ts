// In a failover, connections go silent without closing. A long query is silent too, and must be left to finish.
import type { Socket } from 'node:net';
import pg from 'pg';
import { SECOND } from '../../base/time.ts';

/** After this long without a byte, it is time to find out why. */
export const SILENCE_MS = 3 * SECOND;

/** A backend that is stuck writing to us, or has long waited for our next query, has lost its connection. */
const SELECT_WORKING = `
  select 1 from pg_stat_activity
  where pid = $1 and wait_event is distinct from 'ClientWrite'
    and not (state like 'idle%' and state_change < now() - interval '2 seconds')`;

export function socketOf(client: pg.Client): Socket {
  return client.connection.stream as Socket;
}

export function cutOff(client: pg.Client): void {
  socketOf(client).destroy(new Error('The connection has gone silent.'));
}

/** Asks on a new connection whether this process of the database's is still at work. */
export async function isWorking(config: pg.ClientConfig, pid: number | undefined): Promise<boolean> {
  const probe = new pg.Client({ ...config, query_timeout: SILENCE_MS }).on('error', () => {});
  try {
    await probe.connect();
    return pid === undefined ? false : (await probe.query(SELECT_WORKING, [pid])).rows.length > 0;
  } catch (error) {
    // A refusal, as for too many connections, is a sign of life.
    return error instanceof pg.DatabaseError;
  } finally {
    void probe.end();
  }
}
