import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '../../testing/machine.ts';
import { figure, inParallel, median, printTable, timed } from '../report.ts';
import { megabytes, onStage, publish } from './stage.ts';
import { signInAll } from './syncing.ts';

const STREAMS = 5000;
/** V8 gives back what starting took only after some seconds of quiet. */
export const IDLE_MS = 20_000;

export async function memory(): Promise<void> {
  const rows: string[][] = [];
  await onStage(async (stage) => {
    const [server] = stage.servers;
    await server.publish(server.admin, { title: 'Hello' });
    rows.push(['Just started', figure(megabytes(server), ' MB')]);
    await sleep(IDLE_MS);
    rows.push(['Idle', figure(megabytes(server), ' MB')]);

    const wide = await stage.audience('wide', 10_000);
    const arrival = stage.service.arrival('wide', 100_000);
    await Promise.all(Array.from({ length: 10 }, () => publish(stage.connect(), wide)));
    await arrival;
    await wide.check(10);
    rows.push(['At its highest, through 100,000 queued pushes', figure(megabytes(server, 'VmHWM'), ' MB')]);
  });
  await onStage(async (stage) => {
    const [server] = stage.servers;
    const pages = await signInAll(server, await stage.audience('open', STREAMS));
    const before = megabytes(server);
    await inParallel(STREAMS, 16, (index) =>
      stage.connect().succeed('GET', '/api/events', pages[index] ?? ''),
    );
    const more = megabytes(server) - before;
    rows.push([
      '5,000 live streams add',
      `${figure(more, ' MB')} (${figure((more / STREAMS) * 1000, ' kB')} each)`,
    ]);
  });
  printTable('Resident memory', ['When', 'Memory'], rows);
}

export function commandLine(): Promise<void> {
  return onStage(async ({ servers: [server] }) => {
    // With extra certificates to trust, Node itself starts more slowly.
    delete server.env.NODE_EXTRA_CA_CERTS;
    const env = { PUSHTRAY_URL: server.url, PUSHTRAY_TOKEN: await server.addToken('admin') };
    const commands = {
      'Node with nothing to do': () => run(process.execPath, ['--eval', ''], { env: server.env }),
      '`pushtray send --help`': () => server.cli(['send', '--help']),
      '`pushtray send`, to its exit': () => server.cli(['send', 'Hello'], { env }),
    };
    const rows: string[][] = [];
    for (const [name, command] of Object.entries(commands)) {
      const times: number[] = [];
      for (let count = 0; count < 11; count++)
        times.push(await timed(async () => (await command()).code === 0 || Promise.reject(new Error(name))));
      rows.push([name, figure(median(times), ' ms')]);
    }
    const starts: number[] = [];
    for (let count = 0; count < 11; count++) {
      await server.stop();
      starts.push(await timed(() => server.start()));
    }
    rows.push(['`pushtray serve`, until it listens', figure(median(starts), ' ms')]);
    printTable('The command line', ['Command', 'Time'], rows);
  });
}
