import { appendFileSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../testing/browser/fixtures.ts';
import { openSignedIn, rows, signIn, turnOnNotifications } from '../testing/browser/journeys.ts';
import { copyBuild } from '../testing/copy.ts';
import { freePort } from '../testing/machine.ts';
import { curl } from '../testing/programs/curl.ts';
import { startNginx } from '../testing/programs/nginx.ts';
import { startServer } from '../testing/server.ts';

test('everything works under a sub-path behind nginx', async ({ chromium, server }) => {
  const port = await freePort();
  Object.assign(server.env, {
    PUSHTRAY_URL: `http://127.0.0.1:${port}/alerts`,
    PUSHTRAY_TRUST_PROXY: 'loopback',
  });
  await server.restart();
  const nginx = await startNginx({ upstreams: [server.port], path: '/alerts/', port });
  const { name, password } = server.admin;
  const send = async (text) =>
    (
      await curl([
        '--digest',
        '-u',
        `${name}:${password}`,
        '-F',
        `title=${text}`,
        `${nginx.url}api/notifications`,
      ])
    ).json();

  const page = await chromium.open(nginx.url.slice(0, -1));
  await signIn(page, server.admin);
  await expect(page.getByText('Your tray is ready')).toBeVisible();
  await send('By a live event');
  await expect(rows(page, 'By a live event')).toBeVisible();
  expect(await page.evaluate(async () => (await navigator.serviceWorker.ready).scope)).toBe(nginx.url);
  await expect.poll(() => chromium.installabilityErrors(page)).toEqual([]);
  expect(await chromium.context.cookies()).toMatchObject([{ path: '/alerts/' }]);

  await turnOnNotifications(page);
  await page.close();
  const { id } = await send('By push');
  await chromium.tray.click('By push');
  await expect.poll(() => chromium.pages.map((tab) => tab.url())).toEqual([`${nginx.url}#/n/${id}`]);
  await nginx.close();
});

/** Turns a build into a later one: every asset gets another name, and the page another title. */
function makeNextBuild(app) {
  const assets = readdirSync(join(app, 'assets')).filter((name) => /\.(js|css)$/.test(name));
  for (const path of ['index.html', 'sw.js', ...assets.map((name) => `assets/${name}`)]) {
    const text = assets.reduce(
      (all, name) => all.replaceAll(name, `next-${name}`),
      readFileSync(join(app, path), 'utf8'),
    );
    writeFileSync(
      join(app, path),
      text.replace('<html', '<html data-build="next"').replace(/("revision":")\w/g, '$1next'),
    );
  }
  for (const name of assets) renameSync(join(app, 'assets', name), join(app, 'assets', `next-${name}`));
}

test('a new build is offered; a failed install leaves the old whole, and old tabs keep working', async ({
  context,
}) => {
  const { app, command } = copyBuild();
  const server = await startServer({ command });
  await server.publish(server.admin, { title: 'Kept' });
  const [staying, updating] = [await context.newPage(), await context.newPage()];
  await openSignedIn(staying, server);
  await staying.waitForFunction(() => navigator.serviceWorker.controller);
  await updating.goto(server.url);

  const lookForUpdate = async () => {
    const worker = (await (await navigator.serviceWorker.ready).update()).installing;
    while (worker?.state === 'installing')
      await new Promise((resolve) => worker.addEventListener('statechange', resolve));
    return worker?.state;
  };
  makeNextBuild(app);
  renameSync(join(app, 'manifest.webmanifest'), join(app, '../missing'));
  await server.restart();
  const failToUpdate = () => expect.poll(() => updating.evaluate(lookForUpdate)).toBe('redundant');
  await failToUpdate();
  await updating.reload();
  await expect(rows(updating, 'Kept')).toBeVisible();
  await expect(updating.locator('html')).not.toHaveAttribute('data-build');
  // However often it has failed, the tab hears of the one that works.
  for (let failures = 0; failures < 3; failures++) await failToUpdate();

  renameSync(join(app, '../missing'), join(app, 'manifest.webmanifest'));
  appendFileSync(join(app, 'sw.js'), '\n');
  await server.restart();
  await updating.evaluate(lookForUpdate);
  await updating.getByRole('button', { name: 'Reload' }).click();
  await expect(updating.locator('html')).toHaveAttribute('data-build', 'next');
  await expect(rows(updating, 'Kept')).toBeVisible();

  await staying.getByRole('link', { name: 'Settings' }).click();
  await expect(staying.getByRole('button', { name: 'Send a test' })).toBeVisible();
  await expect(staying.locator('html')).not.toHaveAttribute('data-build');
  await server.close();
});
