// The soak's checks. Some jobs never run, and each must raise its alarm. The others keep reporting, and none may.
import { setTimeout as sleep } from 'node:timers/promises';
import { pingCheck } from '../../client/index.ts';
import { SECOND } from '../../server/base/time.ts';
import { makeCheck } from '../../testing/checks.ts';
import type { TestServer } from '../../testing/server.ts';

const [SILENT, PUNCTUAL] = [60, 10];
/** Shorter than the database's failover, so that only the fresh grace after it prevents a false alarm. */
const GRACE_SECONDS = 8;

export interface Jobs {
  findFaults(): Promise<Record<string, number>>;
  stop(): Promise<unknown>;
}

export async function startJobs(server: TestServer, url: string): Promise<Jobs> {
  const keeper = server.api(await server.addUser('keeper'));
  let isOver = false;
  async function keepReporting(_: unknown, number: number): Promise<void> {
    const { pingUrl } = await makeCheck(keeper, {
      name: `Punctual ${number}`,
      period: 1,
      grace: GRACE_SECONDS,
    });
    const address = url + new URL(pingUrl).pathname;
    for (; !isOver; await sleep(SECOND))
      await pingCheck(address, { retries: 0, signal: AbortSignal.timeout(2 * SECOND) }).catch(() => {});
  }
  // One falls due in each of the soak's first seconds, and so some during a kill.
  for (let period = 1; period <= SILENT; period++)
    await makeCheck(keeper, { name: `Silent ${period}`, period, grace: 1 });
  const reporting = Promise.all(Array.from({ length: PUNCTUAL }, keepReporting));

  return {
    async findFaults() {
      const titles = await keeper.titles();
      const count = (kind: string): number => titles.filter((title) => title.startsWith(kind)).length;
      return {
        'Alarms missed or doubled': Math.abs(SILENT - count('Silent')),
        'False alarms': count('Punctual'),
      };
    },
    stop() {
      isOver = true;
      return reporting;
    },
  };
}
