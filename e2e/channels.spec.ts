import { Webhook } from 'standardwebhooks';
import { test as base, expect } from '../testing/browser/fixtures.ts';
import { button, openAt, openSubscribed } from '../testing/browser/journeys.ts';
import { startReceiver } from '../testing/programs/receiver.ts';

const test = base.extend({
  serverEnv: { PUSHTRAY_CHANNEL_HOSTS: '127.0.0.1' },
  async hook({ server: _server }, use) {
    const hook = await startReceiver();
    await use(hook);
    await hook.close();
  },
});

async function fillWebhook(page, url) {
  await button(page, 'New channel').click();
  await page.getByLabel('Waiting time').selectOption('comes in');
  await page.getByLabel('Service').selectOption('also send it by Webhook');
  await page.getByLabel('Address').fill(url);
}

test('a user adds a webhook, tests it, is rung by it, and handles that by its link', async ({
  page,
  browser,
  server,
  hook,
}) => {
  await openAt(page, server, '#/settings/channels');
  await fillWebhook(page, 'http://localhost:1/in');
  await button(page, 'Add').click();
  await expect(page.getByRole('alert')).toContainText('PUSHTRAY_CHANNEL_HOSTS');
  await page.getByLabel('Address').fill(` ${hook.url}/in `);
  await button(page, 'Add').dblclick();
  await expect(page.getByText('If something urgent comes in, also send it by Webhook.')).toHaveCount(1);
  const secret = await page.getByText(/^whsec_/).innerText();

  hook.replies.push({ status: 500 });
  await button(page, 'Send a test').click();
  await expect(page.getByRole('alert')).toHaveText('The last try failed. The service answered 500.');
  await button(page, 'Send a test').dblclick();
  await expect(page.getByText('Webhook has accepted the test')).toBeVisible();
  await expect(page.getByText('The last try failed')).toBeHidden();

  await server.api().publish({ title: 'On fire', priority: 5 });
  await expect.poll(() => hook.requests.at(-1).json.type).toBe('notification');
  const { text, headers } = hook.requests.at(-1);
  const { links } = new Webhook(secret).verify(text, headers).data;
  const signedOut = await browser.newPage();
  await signedOut.goto(links.handle);
  await button(signedOut, 'Mark handled').click();
  await expect(signedOut.getByText('Handled.')).toBeVisible();
  await signedOut.close();

  await page.goto(links.open);
  await page.getByText('History', { exact: true }).click();
  await expect(page.getByText('Sent to admin by Webhook')).toBeVisible();
  await page.goto(`${server.url}/#/settings/channels`);
  await button(page, /^Change Webhook/).click();
  await page.getByLabel('Waiting time').selectOption('is still open after 2 minutes');
  await button(page, 'Save').click();
  await expect(
    page.getByText('If something urgent is still open after 2 minutes, also send it by Webhook.'),
  ).toBeVisible();
  await expect(page.getByText(/^whsec_/)).toBeHidden();
});

test('offline, a new channel is refused and keeps what was typed', async ({
  page,
  context,
  server,
  hook,
}) => {
  await openAt(page, server, '#/settings/channels');
  await fillWebhook(page, hook.url);
  await context.setOffline(true);
  await button(page, 'Add').click();
  await expect(page.getByRole('dialog').getByRole('alert')).toBeVisible();
  await context.setOffline(false);
  await button(page, 'Add').click();
  await button(page, /^Remove Webhook/).click();
  await button(page.getByRole('dialog'), 'Remove').click();
  await expect(button(page, 'Send a test')).toBeHidden();
});

test('a "No" after a test alert leads to the channels', async ({ device, server }) => {
  const page = await openSubscribed(device, server);
  await page.goto(`${server.url}/#/settings/device`);
  await button(page, 'Send a test').click();
  await button(page, 'No').click();
  await page.getByRole('link', { name: /second way to ring\.$/ }).click();
  await expect(button(page, 'New channel')).toBeVisible();
});
