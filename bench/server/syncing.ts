import { fingerprint } from '../../server/base/ids.ts';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import type { TestServer } from '../../testing/server.ts';
import { clock, figure, inParallel, median, printTable, ratio, timed } from '../report.ts';
import { withDatabase } from '../seed.ts';
import { type Audience, CONCURRENCY, onStage, publish, type Stage } from './stage.ts';

/** Signs each follower in on a device, and gives the headers of that page's requests. */
export function signInAll(server: TestServer, { followers }: Audience): Promise<string[]> {
  return withDatabase(server, ({ db, now }) =>
    db.write(async ({ sql }) => {
      for (const { userId, deviceId } of followers) {
        const row = {
          id: deviceId,
          hash: fingerprint(deviceId),
          user_id: userId,
          device_id: deviceId,
          name: '',
          last_used_at: now(),
        };
        await sql.insertInto('sign_ins').values(row).execute();
      }
      return followers.map(({ deviceId }) => `${PAGE_HEADER}: 1\r\ncookie: pushtray=${deviceId}`);
    }),
  );
}

/** An audience whose devices are signed in. Both rates are in devices a second. */
interface Devices {
  pushToAll(): Promise<{ id: string; perSecond: number }>;
  /** Each goes on from its own cursor. */
  syncAll(request: object, entriesExpected?: number): Promise<number>;
}

export async function addDevices(stage: Stage, count: number): Promise<Devices> {
  const wide = await stage.audience('wide', count);
  const pages = await signInAll(stage.servers[0], wide);
  const cursors: (string | undefined)[] = [];
  return {
    async pushToAll() {
      const start = clock();
      const [end, { body }] = await Promise.all([
        stage.service.arrival('wide', count),
        publish(stage.connect(), wide),
      ]);
      await wide.check(1);
      return { id: JSON.parse(body).id, perSecond: (1000 * count) / (end - start) };
    },
    async syncAll(request, entriesExpected) {
      const at = stage.connections(CONCURRENCY);
      async function sync(index: number, worker: number): Promise<void> {
        const body = JSON.stringify({ now: Date.now(), cursor: cursors[index], ...request });
        const answer = await at(worker).succeed('POST', '/api/sync', pages[index] ?? '', body);
        const { cursor, entries } = JSON.parse(answer.body);
        if (entries.length !== (entriesExpected ?? entries.length))
          throw new Error(`A sync brought ${entries.length} entries`);
        cursors[index] = cursor;
      }
      return (1000 * count) / (await timed(() => inParallel(count, CONCURRENCY, sync)));
    },
  };
}

export function syncing(): Promise<void> {
  return onStage(async (stage) => {
    const { pushToAll, syncAll } = await addDevices(stage, 10_000);
    await syncAll({}, 0);

    const [pushing, absorbing]: [number[], number[]] = [[], []];
    for (let run = 0; run < 3; run++) {
      const { id, perSecond } = await pushToAll();
      pushing.push(perSecond);
      await stage.settle();
      absorbing.push(await syncAll({ received: [id] }, 1));
    }
    const [made, absorbed] = [median(pushing), median(absorbing)];
    printTable(
      '10,000 devices syncing after their push, each with a receipt',
      ['Pushes', 'Syncs', 'Ratio'],
      [[figure(made, '/s'), figure(absorbed, '/s'), ratio(absorbed, made)]],
    );
  });
}
