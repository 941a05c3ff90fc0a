import { setTimeout as sleep } from 'node:timers/promises';
import { blankItem, type Item } from '../../src/history/item.ts';
import { MINUTE } from '../../src/protocol/time.ts';
import { writeVersion1 } from '../../testing/version-1.ts';
import { figure, median, printTable, ratio, timed } from '../report.ts';
import { contentOf } from '../seed.ts';
import { openFilled, SETTLE_MS, timePush } from './browser.ts';

const STORED = 100_000;

function oldItem(index: number): Item {
  const createdAt = new Date(Date.now() - (STORED - index) * MINUTE).toISOString();
  const item = {
    ...blankItem(),
    ...contentOf(index),
    id: `n${index}`,
    createdAt,
    topic: `topic-${index % 8}`,
  };
  return { ...item, state: index % 10 === 0 ? 'open' : 'handled', priority: index === 0 ? 5 : 3 };
}

/** What pushes cost while a database of version 1 is upgraded and catalogued, against what they cost afterwards. */
export async function measureUpgrade(): Promise<void> {
  const { page } = await openFilled(100);
  const app = page.url();
  await page.goto(new URL('icons/icon.svg', app).href);
  const items = Array.from({ length: STORED }, (_, index) => oldItem(index));
  await page.evaluate(
    `indexedDB.deleteDatabase('pushtray/'), (${writeVersion1})(${JSON.stringify(['pushtray/', 'admin', items])})`,
  );

  const first = await timePush(page);
  const [during, after]: [number[], number[]] = [[], []];
  const cataloguingMs = await timed(async () => {
    await page.goto(app);
    // The chip has its count once all is catalogued.
    while (!(await page.locator('.urgent-chip').isVisible()))
      during.push(await sleep(SETTLE_MS).then(() => timePush(page)));
  });
  while (after.length < 15) after.push(await sleep(SETTLE_MS).then(() => timePush(page)));
  const open = STORED / 10 + 1 + during.length + after.length;
  await page.waitForFunction((title) => document.title === title, `(${open}) Pushtray`);

  const row = (name: string, ms: number): string[] => [name, figure(ms, ' ms'), ratio(ms, median(after))];
  printTable(
    `Upgrading 100,000 stored, which takes ${figure(cataloguingMs / 1000, ' s')}`,
    ['A push', 'Time', 'Ratio'],
    [
      row('That finds version 1', first),
      row(`While it is catalogued, median of ${during.length}`, median(during)),
      row('The slowest of those', Math.max(...during)),
      row('Afterwards', median(after)),
    ],
  );
  await page.context().close();
}
