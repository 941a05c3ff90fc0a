// npm run bench:page [sizes] [history]
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium, type Page } from '@playwright/test';
import { CHROMIUM_FLAGS } from '../../testing/browser/chromium.ts';
import { openSignedIn } from '../../testing/browser/journeys.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { need } from '../../testing/need.ts';
import { startServer } from '../../testing/server.ts';
import { figure, median, printTable, ratio, runParts, timed } from '../report.ts';
import { RARE_WORD, seedInbox } from '../seed.ts';
import { measureSizes } from './sizes.ts';

const RUNS = 15;
/** What one measurement sets going must not run into the next. */
const SETTLE_MS = 500;
const SCROLLS = 60;

/** Resolves in the page with the time at which the list satisfies a selector. */
const WHEN = `window.when = (selector) => new Promise((resolve) => {
  new MutationObserver((_, observer) => {
    if (document.querySelector(selector)) resolve(performance.now(), observer.disconnect());
  }).observe(document, { subtree: true, childList: true, attributes: true });
});
window.firstRows = when('.row');`;

/** A browser whose IndexedDB was filled by real syncs, with the server then stopped. */
async function openFilled(stored: number): Promise<{ page: Page; fillMs: number }> {
  const server = await startServer();
  await seedInbox(server, stored);
  const context = await chromium.launchPersistentContext(temporaryFolder('profile'), {
    executablePath: need('chromium'),
    args: CHROMIUM_FLAGS,
  });
  await context.grantPermissions(['notifications']);
  await context.addInitScript(WHEN);
  const page = await context.newPage();
  const fillMs = await timed(async () => {
    await openSignedIn(page, server);
    await page.waitForFunction(
      (title) => document.title === title && navigator.serviceWorker.controller,
      `(${stored / 10}) Pushtray`,
      { timeout: 0, polling: 200 },
    );
  });
  await server.close();
  await page.goto(`${server.url}/#/all`);
  return { page, fillMs };
}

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
  'First rows, from navigation': (page) => page.reload().then(() => page.evaluate('firstRows')),
  'Storing a push, in the worker': async (page) =>
    page
      .context()
      .serviceWorkers()[0]
      ?.evaluate(`new Promise((resolve) => {
      const notification = { id: 'p' + Date.now(), createdAt: new Date(), topic: 'ops', title: 'Pushed' };
      const event = new PushEvent('push', { data: JSON.stringify({ notification: { data: { notification } } }) });
      const start = performance.now();
      event.waitUntil = (work) => work.then(() => resolve(performance.now() - start));
      dispatchEvent(event);
    })`) ?? Number.NaN,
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
    const [large, small] = [await openFilled(100_000), await openFilled(100)];
    const rows = [
      ['Filling a new device', figure(small.fillMs / 1000, ' s'), figure(large.fillMs / 1000, ' s'), ''],
    ];
    for (const [name, measure] of Object.entries(MEASURES)) {
      const [few, many]: [number[], number[]] = [[], []];
      for (let run = 0; run < RUNS; run++) {
        for (const [times, { page }] of [
          [few, small],
          [many, large],
        ] as const) {
          await sleep(SETTLE_MS);
          times.push(await measure(page));
        }
      }
      rows.push([
        name,
        figure(median(few), ' ms'),
        figure(median(many), ' ms'),
        ratio(median(many), median(few)),
      ]);
    }
    printTable('In Chromium', ['What', '100 stored', '100,000', 'Ratio'], rows);

    const { page } = large;
    await page.getByRole('searchbox').fill('');
    await page.locator('.row').nth(49).waitFor();
    const scrolled: string[][] = [];
    for (let count = 1; count <= SCROLLS; count++) {
      await scrollOn(page);
      if (count === 5 || count === SCROLLS) scrolled.push([figure(count * 50), ...(await footprint(page))]);
    }
    printTable('While scrolling', ['Rows passed', 'Rows drawn', 'Elements', 'Heap'], scrolled);
    await Promise.all([large, small].map((one) => one.page.context().close()));
  },
});
