import { chromium, type Page } from '@playwright/test';
import { CHROMIUM_FLAGS } from '../../testing/browser/chromium.ts';
import { openSignedIn } from '../../testing/browser/journeys.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { need } from '../../testing/need.ts';
import { startServer } from '../../testing/server.ts';
import { timed } from '../report.ts';
import { COPY, seedInbox } from '../seed.ts';

/** What one measurement sets going must not run into the next. */
export const SETTLE_MS = 500;

/** Resolves in the page with the time at which the list satisfies a selector. */
const WHEN = `window.when = (selector) => new Promise((resolve) => {
  new MutationObserver((_, observer) => {
    if (document.querySelector(selector)) resolve(performance.now(), observer.disconnect());
  }).observe(document, { subtree: true, childList: true, attributes: true });
});
window.firstRows = when('.row');`;

/** A browser whose IndexedDB was filled by real syncs, with the server then stopped. */
export async function openFilled(stored: number, copies = 0): Promise<{ page: Page; fillMs: number }> {
  const server = await startServer();
  await seedInbox(server, stored, copies);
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
      `(${(stored - copies) / 10 + copies}) Pushtray`,
      { timeout: 0, polling: 200 },
    );
  });
  await server.close();
  return { page, fillMs };
}

export async function timeFirstRows(page: Page, hash: string): Promise<number> {
  await page.evaluate((to) => location.assign(to), hash);
  await page.reload();
  return page.evaluate('firstRows');
}

/** From the push event to its end. It is one more of the flood's copies. */
export async function timePush(page: Page): Promise<number> {
  const [worker] = page.context().serviceWorkers();
  if (!worker) throw new Error('The service worker is not running');
  return worker.evaluate(`new Promise((resolve) => {
    const { body, ...copy } = ${JSON.stringify(COPY)};
    const notification = { id: 'p' + Date.now(), createdAt: new Date(), ...copy };
    const event = new PushEvent('push', { data: JSON.stringify({ notification: { body, data: { notification } } }) });
    const start = performance.now();
    event.waitUntil = (work) => work.then(() => resolve(performance.now() - start));
    dispatchEvent(event);
  })`);
}
