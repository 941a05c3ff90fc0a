// A list is shown only to the account that it belongs to, for as long as this device may have it.
import { join } from 'node:path';
import { HOUR } from '../src/protocol/time.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openAt, openWith, rows, signIn, turnOnNotifications } from '../testing/browser/journeys.ts';
import { untilStored } from '../testing/browser/records.ts';

const signInsOf = async (api) => (await api.get('/api/sign-ins')).json.signIns;
const pairingLink = async (server, api) =>
  `${server.url}/#/pair/${(await api.call('POST', '/api/codes')).json.code}`;

async function endSignIns(api) {
  for (const { id } of await signInsOf(api)) await api.call('DELETE', `/api/sign-ins/${id}`);
}

async function handleOffline(page, title) {
  await page.evaluate(() => navigator.serviceWorker.ready);
  await page.context().setOffline(true);
  await button(rows(page, title), 'Mark handled').click();
  await expect(rows(page, title)).toBeHidden();
}

test('a removed device shows only the sign-in screen, and sends its changes when she is back', async ({
  page,
  context,
  server,
}) => {
  const api = await openWith(page, server, ['Secret', 'Done']);
  const otherTab = await context.newPage();
  await otherTab.goto(`${server.url}/#/settings/account`);
  await button(otherTab, 'Export JSON').waitFor();
  await handleOffline(page, 'Done');
  await endSignIns(api);
  await context.setOffline(false);
  for (const tab of [page, otherTab]) await expect(tab.getByText('it was signed out')).toBeVisible();
  await untilStored(page, 0);
  await expect(page).toHaveTitle('Pushtray');

  await context.setOffline(true);
  await page.reload();
  await expect(page.getByLabel('Username')).toBeVisible();
  await context.setOffline(false);
  await signIn(page, server.admin);
  await expect.poll(() => api.titles('state=handled')).toEqual(['Done']);
  await expect(rows(page)).toHaveText([/Secret/]);
});

test('the changes of a removed device are not sent in the name of the next account', async ({
  page,
  context,
  server,
}) => {
  const bea = await server.addUser('bea');
  await server.cli(['topic', 'grant', 'home', 'bea']);
  await server.cli(['topic', 'grant', 'home', 'admin', '--owner']);
  const api = await openWith(page, server, [{ title: 'For both', topic: 'home' }]);
  await handleOffline(page, 'For both');
  await endSignIns(api);
  await context.setOffline(false);
  await signIn(page, bea);
  await expect(rows(page)).toHaveText([/For both/]);
});

test('the next account is not shown the silences of the one before', async ({ page, context, server }) => {
  const bea = await server.addUser('bea');
  const api = await openWith(page, server, [{ title: 'Down', topic: 'secret' }]);
  await api.call('PUT', '/api/topics/secret/silence', { until: new Date(Date.now() + HOUR) });
  await expect(page.getByText(/has silenced secret/)).toBeVisible();
  await endSignIns(api);
  await expect(page.getByText('it was signed out')).toBeVisible();

  await context.route('**/api/sync', () => {});
  await signIn(page, bea);
  await expect(page.getByText('Checking with the server…')).toBeVisible();
  expect(await page.getByText(/has silenced/).count()).toBe(0);
});

for (const cookie of ['is still there', 'has gone']) {
  test(`a new user with a removed user's name sees nothing of hers, if the cookie ${cookie}`, async ({
    page,
    context,
    server,
  }) => {
    const bea = await server.addUser('bea');
    await server.api(bea).publish({ title: 'Private' });
    await openAt(page, server, '#/compose', bea);
    await page.getByLabel('Title').fill('A private draft');
    await expect(page).toHaveTitle('(1) Pushtray');
    await page.goto('about:blank');
    if (cookie === 'has gone') await context.clearCookies();
    await server.api().call('DELETE', '/api/users/bea');
    const next = await server.addUser('bea');

    await page.goto(server.url);
    if (cookie === 'has gone') await button(page, 'Renew').click();
    await signIn(page, next);
    await expect(page.getByText('Your tray is ready')).toBeVisible();
    await page.getByRole('link', { name: 'Write' }).click();
    await expect(page.getByLabel('Title')).toBeEmpty();
  });
}

test('a sign-in that a restored server no longer knows keeps the list', async ({ page, server }) => {
  const backup = join(server.dataFolder, 'before.gz');
  await server.cli(['backup', backup]);
  await openWith(page, server, ['The only copy']);
  await server.stop();
  await server.cli(['restore', backup, '--force']);
  await server.start();

  await button(page, 'Renew').click();
  await signIn(page, server.admin);
  await server.api().publish({ title: 'Later' });
  await expect(rows(page)).toHaveText([/Later/, /The only copy/]);
});

test('signing out offline warns of unsent changes, clears the list, and tells the server later', async ({
  page,
  context,
  server,
}) => {
  const api = await openWith(page, server, ['Secret', 'Done']);
  await handleOffline(page, 'Done');
  await page.goto(`${server.url}/#/settings/account`);
  await page.reload();
  await button(page, 'Sign out').click();
  await expect(page.getByRole('dialog').getByRole('alert')).toHaveText(
    /^1 change has not reached the server/,
  );
  await button(page, 'Sign out and clear').click();
  await expect(page.getByText('You are signed out here.')).toBeVisible();
  await untilStored(page, 0);
  await page.goto('about:blank');
  expect(await signInsOf(api)).toHaveLength(1);

  await context.setOffline(false);
  await page.goto(server.url);
  await expect.poll(() => signInsOf(api)).toEqual([]);
  await expect(page.getByLabel('Username')).toBeVisible();
  await expect(page.getByText('You are signed out here.')).toBeHidden();
  await untilStored(page, 0);
});

test('a pairing link works on a removed device, and under another user once that is confirmed', async ({
  page,
  server,
}) => {
  const bea = server.api(await server.addUser('bea'));
  await bea.publish({ title: 'For bea' });
  const api = await openWith(page, server, ['For admin']);
  await page.goto('about:blank');
  await endSignIns(api);
  await page.goto(await pairingLink(server, api));
  await expect(page.getByText('it was signed out')).toBeVisible();
  await button(page, 'Pair this device').click();
  await expect(rows(page)).toHaveText([/For admin/]);

  await page.goto(`${server.url}/#/pair/WRONG`);
  await button(page, 'Pair this device').click();
  await expect(page.getByRole('alert')).toHaveText(/This code is wrong/);
  await button(page, 'Back to the list').click();
  await expect(rows(page)).toHaveText([/For admin/]);

  await page.goto(await pairingLink(server, bea));
  await expect(page.getByText('Going on signs admin out')).toBeVisible();
  await button(page, 'Pair this device').click();
  await expect(rows(page)).toHaveText([/For bea/]);
  expect(await signInsOf(api)).toEqual([]);
});

test('a device that was named before it had alerts keeps that name', async ({ device, server }) => {
  const page = await device.context.newPage();
  await page.goto(server.url);
  await signIn(page, server.admin);
  await page.goto(`${server.url}/#/settings/devices`);
  await page.getByRole('button', { name: /^Rename/ }).click();
  await page.getByLabel('Name', { exact: true }).fill('Desk');
  await button(page, 'Rename').click();
  await button(page, 'Rename Desk').waitFor();
  await page.goto(`${server.url}/#/`);
  await turnOnNotifications(page);
  expect((await server.api().get('/api/devices')).json.devices).toMatchObject([{ name: 'Desk' }]);
});
