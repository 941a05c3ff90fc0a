// The same work on SQLite, and on one and two servers with a distant PostgreSQL.
import { clock, figure, inParallel, median, printTable, ratio } from '../report.ts';
import { type FarDatabase, withFarDatabase } from './far-database.ts';
import { digestHeaders, PATH } from './requests.ts';
import { BODY, CONCURRENCY, onStage, type Stage } from './stage.ts';
import { addDevices } from './syncing.ts';

const RUNS = 3;
const PUBLISHES = 2000;
const DEVICES = 4000;

/** Prepares one run, and gives the function that makes it and says how many things it did a second. */
type Work = () => Promise<() => Promise<number>>;

async function worksOn(stage: Stage): Promise<Record<string, Work>> {
  const { servers, service } = stage;
  const single = await stage.audience('single', 1);
  const { pushToAll, syncAll } = await addDevices(stage, DEVICES);
  let count = 0;

  const publishing =
    (by: 'token' | 'Digest', keyOf?: (index: number) => string): Work =>
    async () => {
      await stage.settle();
      // Anew, since the server closes those that are idle while the others have their runs.
      const at = stage.connections(CONCURRENCY);
      const digests = await Promise.all(
        Array.from({ length: CONCURRENCY }, (_, worker) => digestHeaders(at(worker), servers[0].admin)),
      );
      return async () => {
        const [start, arrival] = [clock(), service.arrival('single', PUBLISHES)];
        await inParallel(PUBLISHES, CONCURRENCY, (index, worker) => {
          const note = { topic: 'single', title: String(++count), body: BODY, key: keyOf?.(index) };
          const header = by === 'token' ? single.authorization : (digests[worker]?.() ?? '');
          return at(worker).succeed('POST', PATH, header, JSON.stringify(note));
        });
        const end = await arrival;
        await single.check(PUBLISHES);
        return (1000 * PUBLISHES) / (end - start);
      };
    };

  const syncing =
    (requestFor: (id: string) => object): Work =>
    async () => {
      await syncAll({});
      const { id } = await pushToAll();
      await stage.settle();
      return () => syncAll(requestFor(id), 1);
    };

  // The same keys in every run, so that each publish after the first run replaces one.
  const keyed = (index: number): string => `key-${index}`;
  return {
    'Publishes by token': publishing('token'),
    'By token, with `key`': publishing('token', keyed),
    'Publishes by Digest': publishing('Digest'),
    'By Digest, with `key`': publishing('Digest', keyed),
    'Syncs with a receipt': syncing((id) => ({ received: [id] })),
    'Syncs that mark one handled': syncing((id) => ({
      changes: [{ id, state: 'handled', at: Date.now(), basedOn: 0 }],
    })),
    'Pushes of one publish': async () => async () => (await pushToAll()).perSecond,
  };
}

async function compare(far: FarDatabase, stages: Stage[]): Promise<void> {
  const all: Record<string, Work>[] = [];
  for (const stage of stages) all.push(await worksOn(stage));
  // Each of two servers gets half of the work, and so takes longer to warm up.
  for (const works of [...all, ...all]) await (await Object.values(works)[0]?.())?.();
  const rows: string[][] = [];
  for (const name of Object.keys(all[0] ?? {})) {
    const runs = all.map((): { rate: number; locked: number }[] => []);
    for (let run = 0; run <= RUNS; run++) {
      for (const [index, works] of all.entries()) {
        const running = (await (works[name] as Work)())();
        const [rate, locked] = await Promise.all([running, far.lockedDuring(running)]);
        // The first warms up.
        if (run > 0) runs[index]?.push({ rate, locked });
      }
    }
    const [sqlite = 0, one = 0, two = 0] = runs.map((results) => median(results.map(({ rate }) => rate)));
    const [, ...shares] = runs.map(
      (results) => `${Math.round(100 * median(results.map(({ locked }) => locked)))}%`,
    );
    rows.push([
      name,
      figure(sqlite, '/s'),
      figure(one, '/s'),
      ratio(one, sqlite),
      figure(two, '/s'),
      ratio(two, one),
      shares.join(', '),
    ]);
  }
  printTable(
    `On ${CONCURRENCY} connections, with PostgreSQL ${figure(far.roundTripMs, ' ms')} away`,
    ['Work', 'SQLite', 'One server', 'Against SQLite', 'Two servers', 'Against one', 'Lock held: one, two'],
    rows,
  );
}

export function onPostgres(): Promise<void> {
  return withFarDatabase(async (far) => {
    const [first, second] = [await far.create(), await far.create()];
    await onStage((sqlite) =>
      onStage((one) => onStage((two) => compare(far, [sqlite, one, two]), { database: second, count: 2 }), {
        database: first,
      }),
    );
  });
}
