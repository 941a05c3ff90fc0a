// What one user's refused publishes cost another, with a distant PostgreSQL.

import { clock, figure, median, printTable, timed } from '../report.ts';
import { withDatabase } from '../seed.ts';
import { withFarDatabase } from './far-database.ts';
import { PATH } from './requests.ts';
import { type Audience, BODY, onStage, publish, type Stage } from './stage.ts';

const RUN_MS = 5000;
const PUBLISHERS = 8;
const REFUSALS_PER_SECOND = [0, 20];

/** Refusals come at their pace whether or not they are answered, and end with the run. */
async function measure(stage: Stage, full: Audience, other: Audience, perSecond: number): Promise<string[]> {
  const body = JSON.stringify({ topic: full.name, body: BODY });
  const refusals: Promise<{ status: number }>[] = [];
  const refuse = (): number => refusals.push(stage.connect().request('POST', PATH, full.authorization, body));
  const pace = perSecond > 0 ? setInterval(refuse, 1000 / perSecond) : undefined;
  setTimeout(() => clearInterval(pace), RUN_MS);

  const [start, times]: [number, number[]] = [clock(), []];
  await Promise.all(
    Array.from({ length: PUBLISHERS }, async () => {
      const connection = stage.connect();
      while (clock() < start + RUN_MS) times.push(await timed(() => publish(connection, other)));
    }),
  );
  const rate = (1000 * times.length) / (clock() - start);
  if ((await Promise.all(refusals)).some(({ status }) => status !== 413))
    throw new Error('A publish over the quota was not refused.');
  return [
    String(perSecond),
    figure(rate, '/s'),
    figure(median(times), ' ms'),
    figure(Math.max(...times), ' ms'),
  ];
}

export function refusals(): Promise<void> {
  return withFarDatabase(async (far) => {
    async function run(stage: Stage): Promise<void> {
      const [full, other] = [await stage.audience('full', 1), await stage.audience('other', 1)];
      await withDatabase(stage.servers[0], ({ db, settings }) =>
        db.sql
          .updateTable('users')
          .set({ text_bytes: settings.textQuotaMib * 2 ** 20 })
          .where('name', '=', 'full-0')
          .execute(),
      );
      // The first warms up.
      await measure(stage, full, other, 0);
      const rows: string[][] = [];
      for (const perSecond of REFUSALS_PER_SECOND) rows.push(await measure(stage, full, other, perSecond));
      printTable(
        `Another user's publishes on ${PUBLISHERS} connections, with PostgreSQL ${figure(far.roundTripMs, ' ms')} away`,
        ['Refusals a second', 'Publishes', 'Median answer', 'Slowest answer'],
        rows,
      );
    }
    await onStage(run, { database: await far.create() });
  });
}
