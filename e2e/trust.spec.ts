// The page claims nothing that it cannot know, and mends itself when the server is back.
import { readFileSync } from 'node:fs';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, numbered, openSignedIn, openWith, rows, signIn } from '../testing/browser/journeys.ts';

test('a snoozed notification returns on top, marked, on every device', async ({ page, browser, server }) => {
  const api = await openWith(page, server, numbered(60));
  const oldest = (await api.list('limit=60')).at(-1);
  await api.setState(oldest.id, 'snoozed', new Date(Date.now() + 2000).toISOString());
  await expect(rows(page).first()).toHaveText(/Alert 0\..*Back from snooze/);

  const other = await browser.newPage();
  await openSignedIn(other, server);
  await expect(rows(other).first()).toHaveText(/Alert 0\..*Back from snooze/);
  await api.publish({ title: 'Later' });
  await expect(rows(other).nth(1)).toHaveText(/Alert 0\./);
  await other.close();
});

test('"All clear" is said only on the word of the server', async ({ page, context, server }) => {
  await openWith(page, server, ['Uno']);
  await page.evaluate(() => navigator.serviceWorker.ready);
  await button(page, 'Mark handled').click();
  await expect(page.getByText('All clear')).toBeVisible();

  await server.stop();
  for (const meanwhile of [() => {}, () => page.reload()]) {
    await meanwhile();
    await expect(page.getByText(/The server does not answer\. Last checked today, \d/)).toBeVisible();
    await expect(page.getByText('Nothing here so far')).toBeVisible();
  }
  await server.start();
  await expect(page.getByText('All clear')).toBeVisible();

  await context.setOffline(true);
  await expect(page.getByText(/This device is offline\. Last checked today/)).toBeVisible();
  await expect(page.getByText('All clear')).toBeHidden();
  await context.setOffline(false);
  await expect(page.getByText('All clear')).toBeVisible();

  await context.route('**/api/**', () => {});
  await page.reload();
  await expect(page.getByText('Checking with the server…')).toBeVisible();
});

test.describe('with no worker to keep the app', () => {
  test.use({ serviceWorkers: 'block' });

  test('an answer that was on its way does not hide that the device has gone offline', async ({
    page,
    context,
    server,
  }) => {
    await server.api().publish({ title: 'Uno' });
    // With no live event to prompt another sync.
    await page.route('**/api/events', () => {});
    await page.route('**/api/sync', async (route) => {
      const response = await route.fetch();
      await context.setOffline(true);
      await page.waitForFunction(() => !navigator.onLine);
      await page.route('**/api/sync', (later) => later.abort());
      await route.fulfill({ response });
    });
    await page.goto(server.url);
    await signIn(page, server.admin);
    await expect(rows(page, 'Uno')).toBeVisible();
    await expect(page.getByText(/This device is offline\. Last checked today/)).toBeVisible();
  });

  test('with no storage either, a server that does not answer is named as the cause', async ({
    page,
    server,
  }) => {
    await page.addInitScript(() => Object.defineProperty(window, 'indexedDB', { value: undefined }));
    await openSignedIn(page, server);
    await page.getByText('Your tray is ready').waitFor();
    await server.stop();
    await expect(page.getByText('The server does not answer')).toBeVisible();
    await server.start();
    await expect(page.getByText('Your tray is ready')).toBeVisible();
  });

  test('pictures, screens and their contents try again when the server is back', async ({ page, server }) => {
    const api = server.api();
    const form = new FormData();
    form.append('file', new Blob([readFileSync('public/icons/icon-192.png')]), 'door.png');
    await api.call('POST', '/api/notifications', form);
    await api.setState((await api.list())[0].id, 'handled');
    await openSignedIn(page, server);
    await page.getByText('All clear').waitFor();
    await page.getByRole('link', { name: 'Settings' }).click();
    await page.getByRole('link', { name: /^Tokens/ }).waitFor();

    async function duringOutage(go, failed, mended) {
      await server.stop();
      await page.evaluate((hash) => location.assign(hash), go);
      await expect(failed).toBeVisible();
      await server.start();
      await mended();
      await expect(failed).toBeHidden();
    }
    await duringOutage('#/all', rows(page).getByText('File', { exact: true }), () =>
      expect(rows(page, 'door.png').locator('img')).toHaveJSProperty('naturalWidth', 192),
    );
    await duringOutage('#/settings/tokens', page.getByText('cannot be reached'), () => {});
    await duringOutage('#/compose', page.getByText('could not be loaded'), () =>
      page.getByLabel('Message').waitFor(),
    );
  });
});

test('a broken picture leaves its link', async ({ page, server }) => {
  const gone = `${server.url}/gone.png`;
  await openWith(page, server, [
    { title: 'Door', image: gone, markdown: true, body: `![The hall](${gone})` },
  ]);
  await expect(rows(page)).toHaveText([/Picture$/]);
  await rows(page).getByRole('link').click();
  for (const name of ['The hall', 'The picture did not load'])
    await expect(page.getByRole('article').getByRole('link', { name })).toHaveAttribute('href', gone);
  await expect(page.locator('main img')).toHaveCount(0);
});
