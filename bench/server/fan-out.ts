import { setTimeout as sleep } from 'node:timers/promises';
import { clock, figure, inParallel, median, printTable, ratio } from '../report.ts';
import { type Audience, BODY, cpuMicroseconds, onStage, publish, type Stage } from './stage.ts';

const RUNS = 3;
const CONCURRENCIES = [32, 64, 128, 256, 512];
const PUBLISHERS = 8;
/** For the last answers to come and be written, whose cost counts too. */
const AFTERMATH_MS = 200;

interface Cost {
  perSecond: number;
  cpu: number;
}

/** The time is until the last push has arrived. */
async function measure(
  { service }: Stage,
  audience: Audience,
  rounds: number,
  send: (arrival: Promise<number>) => Promise<number>,
): Promise<Cost> {
  const pushes = audience.subscriptions.length * rounds;
  const arrival = service.arrival(audience.name, pushes);
  const start = clock();
  const [cpu, end] = await Promise.all([send(arrival), arrival]);
  await audience.check(rounds);
  return { perSecond: (pushes / (end - start)) * 1000, cpu: cpu / pushes };
}

function ours(stage: Stage, audience: Audience, rounds: number): Promise<Cost> {
  const { servers } = stage;
  const cpu = (): number => servers.reduce((sum, server) => sum + cpuMicroseconds(server), 0);
  const at = stage.connections(PUBLISHERS);
  return measure(stage, audience, rounds, async (arrival) => {
    const before = cpu();
    await inParallel(rounds, PUBLISHERS, (_, worker) => publish(at(worker), audience));
    await arrival;
    await sleep(AFTERMATH_MS);
    return cpu() - before;
  });
}

function webPush(stage: Stage, audience: Audience, rounds: number, concurrency: number): Promise<Cost> {
  return measure(stage, audience, rounds, () =>
    stage.baseline.send(audience.subscriptions, rounds, BODY, concurrency),
  );
}

function typical(costs: Cost[]): Cost {
  return {
    perSecond: median(costs.map((cost) => cost.perSecond)),
    cpu: median(costs.map((cost) => cost.cpu)),
  };
}

export function fanOut(): Promise<void> {
  return onStage(async (stage) => {
    const [wide, narrow] = [await stage.audience('wide', 10_000), await stage.audience('narrow', 50)];
    await ours(stage, wide, 1);
    const trials: (Cost & { concurrency: number })[] = [];
    for (const concurrency of [256, ...CONCURRENCIES])
      trials.push({ concurrency, ...(await webPush(stage, narrow, 40, concurrency)) });
    const { concurrency } = trials.reduce((best, trial) => (trial.perSecond > best.perSecond ? trial : best));

    const rows: string[][] = [];
    const cpus: number[] = [];
    for (const [work, audience, rounds] of [
      ['1 publish to 10,000 devices', wide, 1],
      ['100 publishes to 50 devices', narrow, 100],
    ] as const) {
      const [own, theirs]: [Cost[], Cost[]] = [[], []];
      for (let run = 0; run < RUNS; run++) {
        own.push(await ours(stage, audience, rounds));
        theirs.push(await webPush(stage, audience, rounds, concurrency));
      }
      const [a, b] = [typical(own), typical(theirs)];
      cpus.push(a.cpu);
      rows.push([
        work,
        figure(a.perSecond, '/s'),
        figure(b.perSecond, '/s'),
        ratio(a.perSecond, b.perSecond),
        figure(a.cpu, ' µs'),
        figure(b.cpu, ' µs'),
        ratio(b.cpu, a.cpu),
      ]);
    }
    printTable(
      `Fan-out, against web-push with ${concurrency} at a time`,
      ['Work', 'Pushtray', 'web-push', 'Faster', 'CPU a push', "web-push's", 'Less CPU'],
      rows,
    );

    const { agreement, encryption } = await stage.baseline.floor(wide.subscriptions, BODY.repeat(3));
    const [floor, sealed, all] = [agreement / 10_000, encryption / 10_000, cpus[0] ?? 0];
    const parts = {
      'Key pair and agreement (the floor)': floor,
      'The rest of encryption': sealed - floor,
      'HTTP/2, TLS, the outbox and the collector': all - sealed,
      'In all': all,
    };
    printTable(
      'Where a push’s CPU goes',
      ['Part', 'CPU', 'Floors'],
      Object.entries(parts).map(([part, cpu]) => [part, figure(cpu, ' µs'), ratio(cpu, floor)]),
    );
  });
}
