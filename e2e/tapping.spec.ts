import { expect, test } from '../testing/browser/fixtures.ts';
import { openSubscribed } from '../testing/browser/journeys.ts';
import { beAppleApp, IPHONE } from '../testing/browser/user-agents.ts';

/** An app in the background, on its settings, whose worker can neither find nor steer it, as on an iPhone. */
async function openOutOfReach(chromium, server) {
  await chromium.context.addInitScript(beAppleApp, IPHONE);
  const page = await openSubscribed(chromium, server);
  await page.goto(`${server.url}/#/settings`);
  await page.route('**/api/sync', (route) => route.abort());
  await chromium.context.serviceWorkers()[0].evaluate(() => {
    Object.assign(self.clients, {
      matchAll: async () => [],
      openWindow: async (url) => Object.assign(self, { opened: url }) && null,
    });
  });
  return { page, comeBack: await chromium.hide(page) };
}

test('a tap opens the notification in a page that the worker cannot reach', async ({ chromium, server }) => {
  const { page, comeBack } = await openOutOfReach(chromium, server);
  await server.publish(server.admin, { title: 'Tapped' });
  await chromium.tray.click('Tapped');
  await expect.poll(() => chromium.context.serviceWorkers()[0].evaluate(() => self.opened)).toBeTruthy();
  await comeBack();
  await expect(page.getByRole('heading', { name: 'Tapped' })).toBeVisible();
});

test('an iPhone that comes forward with no word of a tap offers the newest alert', async ({
  chromium,
  server,
}) => {
  const { page, comeBack } = await openOutOfReach(chromium, server);
  for (const title of ['Older', 'Newer']) {
    await server.publish(server.admin, { title });
    await chromium.tray.find(title);
  }
  await comeBack();
  await page.getByRole('status').getByRole('link', { name: 'Newer' }).click();
  await expect(page.getByRole('heading', { name: 'Newer' })).toBeVisible();
});
