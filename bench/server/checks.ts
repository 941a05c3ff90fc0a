// What the number of checks costs a ping, and an idle server.
import { setTimeout as sleep } from 'node:timers/promises';
import { makeCheck } from '../../testing/checks.ts';
import { startServer, type TestServer } from '../../testing/server.ts';
import { figure, inParallel, median, printTable, ratio, timed } from '../report.ts';
import { Connection } from './connection.ts';
import { cpuMicroseconds } from './stage.ts';

const PINGS = 2000;
const IDLE_MS = 60_000;
/** For the work of starting to end. */
const SETTLE_MS = 20_000;

interface Watcher {
  server: TestServer;
  paths: string[];
  times: number[];
}

async function startWith(count: number): Promise<Watcher> {
  const server = await startServer({ env: { PUSHTRAY_RATE_LIMIT: '0' } });
  const paths: string[] = [];
  await inParallel(count, 16, async (index) => {
    const timing = { schedule: `${index % 60} 3 * * *`, timeZone: 'Europe/Berlin', grace: '1d' };
    paths.push(new URL((await makeCheck(server.api(), timing)).pingUrl).pathname);
  });
  return { server, paths, times: [] };
}

async function idleMsPerMinute({ server }: Watcher): Promise<number> {
  // Otherwise the garbage of making the checks is collected during the minute.
  await server.restart();
  await sleep(SETTLE_MS);
  const before = cpuMicroseconds(server);
  await sleep(IDLE_MS);
  return (cpuMicroseconds(server) - before) / 1000;
}

export async function checks(): Promise<void> {
  const [few, many] = [await startWith(10), await startWith(10_000)];
  const connections = new Map([few, many].map((one) => [one, new Connection(one.server.port)]));
  for (let count = 0; count < PINGS; count++) {
    for (const [{ paths, times }, connection] of connections) {
      const path = String(paths[Math.floor(Math.random() * paths.length)]);
      times.push(await timed(() => connection.succeed('GET', path, 'accept: */*')));
    }
  }
  for (const connection of connections.values()) connection.close();
  const row = (name: string, small: number, large: number): string[] => [
    ...[name, figure(small, ' ms'), figure(large, ' ms')],
    ratio(large, small),
  ];
  printTable(
    'Few checks and many',
    ['Work', 'With 10 checks', 'With 10,000', 'Many ÷ few'],
    [
      row('A ping', median(few.times), median(many.times)),
      row('CPU in an idle minute', ...(await Promise.all([idleMsPerMinute(few), idleMsPerMinute(many)]))),
    ],
  );
  await Promise.all([few, many].map(({ server }) => server.close()));
}
