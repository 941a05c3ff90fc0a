// npm run bench:page [sizes] [history] [upgrade]
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from '@playwright/test';
import { figure, median, printTable, ratio, runParts } from '../report.ts';
import { RARE_WORD } from '../seed.ts';
import { openFilled, SETTLE_MS, timeFirstRows, timePush } from './browser.ts';
import { measureSizes } from './sizes.ts';
import { measureUpgrade } from './upgrade.ts';

const RUNS = 15;
const SCROLLS = 60;

async function search(page: Page, words: string): Promise<number> {
  await page.getByRole('searchbox').fill('');
  // Counting rows is not enough, since the last search's matches may fill the list.
  await page.locator('ul[aria-busy=false] .row', { hasNotText: words }).first().waitFor();
  return page.evaluate(`(async () => {
    const [input, start] = [document.querySelector('#search'), performance.now()];
    const done = when('ul[aria-busy=false]:not(:has([data-stale]))');
    for (const row of document.querySelectorAll('.row')) if (!row.textContent.toLowerCase().includes('${words}')) row.dataset.stale = '';
    input.value = '${words}';
    input.dispatchEvent(new Event('input'));
    return (await done) - start;
  })()`);
}

const MEASURES: Record<string, (page: Page) => Promise<number>> = {
  'First rows of Open, from navigation': (page) => timeFirstRows(page, '#/'),
  'First rows of All': (page) => timeFirstRows(page, '#/all'),
  'Storing a push, in the worker': timePush,
  'Search for a common word': (page) => search(page, 'disk'),
  'Search for a word that only the oldest has': (page) => search(page, RARE_WORD),
};

async function footprint(page: Page): Promise<string[]> {
  const session = await page.context().newCDPSession(page);
  await session.send('HeapProfiler.collectGarbage');
  const { usedSize } = await session.send('Runtime.getHeapUsage');
  return [
    figure(await page.locator('.row').count()),
    figure(await page.locator('*').count()),
    figure(usedSize / 1e6, ' MB'),
  ];
}

async function scrollOn(page: Page): Promise<void> {
  const last = await page.locator('.row').last().getAttribute('data-id');
  await page.locator('.list .scroller').evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await page.locator(`li:last-child .row:not([data-id="${last}"])`).waitFor({ state: 'attached' });
}

await runParts({
  async sizes() {
    const rows = Object.entries(await measureSizes()).map(([name, { size, budget }]) => [
      name,
      figure(size, ' kB'),
      `${budget} kB`,
    ]);
    printTable('Sizes, gzipped', ['What', 'Size', 'Budget'], rows);
  },

  async history() {
    const [large, flooded, small] = [
      await openFilled(100_000),
      await openFilled(100_000, 99_000),
      await openFilled(100),
    ];
    const browsers = [small, large, flooded];
    const [least, ...fills] = browsers.map(({ fillMs }) => figure(fillMs / 1000, ' s'));
    const rows = [['Filling a new device', least ?? '', ...fills.flatMap((fill) => [fill, ''])]];
    for (const [name, measure] of Object.entries(MEASURES)) {
      const times = browsers.map((): number[] => []);
      for (let run = 0; run < RUNS; run++) {
        for (const [index, { page }] of browsers.entries()) {
          await sleep(SETTLE_MS);
          times[index]?.push(await measure(page));
        }
      }
      const [few = 0, ...many] = times.map(median);
      rows.push([name, figure(few, ' ms'), ...many.flatMap((ms) => [figure(ms, ' ms'), ratio(ms, few)])]);
    }
    printTable(
      'In Chromium',
      ['What', '100 stored', '100,000', 'Ratio', 'With 99,000 copies', 'Ratio'],
      rows,
    );

    const { page } = large;
    await page.getByRole('searchbox').fill('');
    await page.locator('.row').nth(49).waitFor();
    const scrolled: string[][] = [];
    for (let count = 1; count <= SCROLLS; count++) {
      await scrollOn(page);
      if (count === 5 || count === SCROLLS) scrolled.push([figure(count * 50), ...(await footprint(page))]);
    }
    printTable('While scrolling', ['Rows passed', 'Rows drawn', 'Elements', 'Heap'], scrolled);
    await Promise.all(browsers.map((one) => one.page.context().close()));
  },

  upgrade: measureUpgrade,
});
