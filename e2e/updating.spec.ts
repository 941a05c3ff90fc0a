import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSignedIn, openSubscribed, rows } from '../testing/browser/journeys.ts';
import { copyBuild } from '../testing/copy.ts';
import { root } from '../testing/machine.ts';
import { buildAppOf } from '../testing/released-source.ts';
import { startServer } from '../testing/server.ts';

/** Runs in a page, and gives the state in which the install has ended. */
async function lookForUpdate() {
  const worker = (await (await navigator.serviceWorker.ready).update()).installing;
  while (worker?.state === 'installing')
    await new Promise((resolve) => worker.addEventListener('statechange', resolve));
  return worker?.state;
}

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

/** Runs in a page, for as long as that is open. */
async function keepAsking() {
  for (;;) await fetch('api/health').catch(() => {});
}

test('Reload switches to a new build while other tabs keep asking the server', async ({ context }) => {
  const { app, command } = copyBuild();
  const server = await startServer({ command });
  const [busy, updating] = [await context.newPage(), await context.newPage()];
  await openSignedIn(busy, server);
  await busy.waitForFunction(() => navigator.serviceWorker.controller);
  await updating.goto(server.url);

  makeNextBuild(app);
  await server.restart();
  await updating.evaluate(lookForUpdate);
  for (let loops = 0; loops < 4; loops++) busy.evaluate(keepAsking).catch(() => {});
  await button(updating, 'Reload').click();
  await expect(updating.locator('html')).toHaveAttribute('data-build', 'next');
  await server.close();
});

function replaceApp(app, source) {
  rmSync(app, { recursive: true });
  cpSync(source, app, { recursive: true });
}

const scriptOf = (page) => page.locator('script[type=module]').getAttribute('src');

for (const release of ['0.1.0', '0.6.0']) {
  test(`the installed worker of ${release} gives way to today's, and its tab still gets its parts`, async ({
    chromium,
    pushService,
  }) => {
    const { app, command } = copyBuild();
    replaceApp(app, await buildAppOf(release));
    const server = await startServer({ command, pushServices: [pushService] });
    const staying = await openSubscribed(chromium, server);
    await staying.waitForFunction(() => navigator.serviceWorker.controller);
    await server.publish(server.admin, { title: 'Kept' });
    await expect(rows(staying, 'Kept')).toBeVisible();
    const updating = await chromium.open(server.url);
    const oldScript = await scriptOf(updating);

    replaceApp(app, join(root, 'dist/app'));
    await server.restart();
    await updating.evaluate(lookForUpdate);
    await button(updating, 'Reload').click();
    // A released worker still gets API requests, and one at the wrong moment makes Chromium put the switch off
    // (see sw/precache.ts). Chromium tries again at any navigation.
    const bystander = await chromium.open(`${server.url}/api/health`);
    await expect(async () => {
      await bystander.reload();
      expect(await scriptOf(updating)).not.toBe(oldScript);
    }).toPass();
    await expect(rows(updating, 'Kept')).toBeVisible();

    await staying.bringToFront();
    await staying.getByRole('link', { name: 'Settings' }).click();
    await expect(button(staying, 'Send a test')).toBeVisible();
    expect(await scriptOf(staying)).toBe(oldScript);

    await chromium.closePages();
    await server.publish(server.admin, { title: 'Pushed' });
    await chromium.tray.find('Pushed');
    await server.close();
    const offline = await chromium.open(server.url);
    await expect(rows(offline)).toHaveText([/Pushed/, /Kept/]);
    expect(await scriptOf(offline)).not.toBe(oldScript);
  });
}
