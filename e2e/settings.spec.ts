import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSignedIn, rows, signIn, turnOnNotifications } from '../testing/browser/journeys.ts';
import { outputOf } from '../testing/machine.ts';

async function openSection(page, server, section) {
  await openSignedIn(page, server);
  await page.goto(`${server.url}/#/settings/${section}`);
}

test("a token's curl line works when pasted, until the token is revoked", { tag: '@main' }, async ({
  page,
  server,
}) => {
  await openSection(page, server, 'tokens');
  await button(page, 'New token').click();
  await page.getByLabel('Name').fill('Backups');
  await page.getByLabel('Only for topic').fill('nas');
  await button(page, 'Create').click();
  const line = await page.getByText(/^curl -H/).textContent();
  const paste = async () =>
    JSON.parse(await outputOf('sh', ['-c', line], { env: { PATH: process.env.PATH } }));
  expect(await paste()).toMatchObject({ topic: 'nas' });

  await outputOf('sh', ['-c', `${line}?priority=9`], { env: { PATH: process.env.PATH } });
  await expect
    .poll(async () => (await server.api().get('/api/tokens')).json.tokens[0].lastRefusal)
    .toBeTruthy();
  await page.reload();
  await expect(page.getByText(/Last refused .*priority must be/)).toBeVisible();

  await button(page, 'Revoke Backups').click();
  await button(page, 'Revoke').click();
  await expect(page.getByText('Backups')).toHaveCount(0);
  expect(await paste()).toMatchObject({ status: 401 });
});

test('an admin adds a user, shares a topic with her, mutes it, and sets quiet hours and a password', async ({
  page,
  server,
}) => {
  const api = server.api();
  await api.publish({ title: 'Hello', topic: 'ops' });
  await openSection(page, server, 'users');
  await button(page, 'New user').click();
  await page.getByLabel('Name').fill('bea');
  await page.getByLabel('First password').fill('all her own');
  await button(page, 'Add').click();
  await expect(button(page, 'Remove bea')).toBeVisible();

  await page.getByRole('link', { name: /^Topics/ }).click();
  await page.getByLabel('Alerts', { exact: true }).last().selectOption('Mute for an hour');
  await expect(page.getByLabel('Alerts', { exact: true }).last()).toContainText('Muted until');
  await button(page, 'Members of ops').click();
  await page.getByLabel('User', { exact: true }).selectOption('bea');
  await button(page, 'Add member').click();
  await expect(button(page, 'Remove bea')).toBeVisible();
  await button(page, 'Close').click();
  await api.publish({ title: 'Shared', topic: 'ops' });
  expect(await server.api({ name: 'bea', password: 'all her own' }).titles()).toEqual(['Shared']);

  await page.getByRole('link', { name: /^Quiet hours/ }).click();
  await page.getByLabel('Time zone').selectOption('Asia/Tokyo');
  await button(page, 'Turn on quiet hours').click();
  await expect
    .poll(async () => (await api.get('/api/me')).json.quietHours)
    .toEqual({ start: '22:00', end: '07:00', timeZone: 'Asia/Tokyo' });

  await page.getByRole('link', { name: /^Account/ }).click();
  await button(page, 'Change password').click();
  await page.getByLabel('Current password').fill(server.admin.password);
  await page.getByLabel('New password').fill('yet another');
  await button(page, 'Change').click();
  await expect(page.getByText('Your password is changed')).toBeVisible();
  expect((await server.api({ name: 'admin', password: 'yet another' }).get('/api/me')).status).toBe(200);
});

test('a pairing code signs another device in, and the first can sign it out at once', {
  tag: '@main',
}, async ({ page, browser, server }) => {
  await openSection(page, server, 'devices');
  await button(page, 'Pair a device').click();
  await expect(page.getByRole('img', { name: /QR code/ })).toBeVisible();
  const code = await page.locator('.code').textContent();

  const phone = await browser.newPage();
  await phone.goto(server.url);
  await button(phone, 'Use a pairing code').click();
  await phone.getByLabel('Pairing code').fill(code.toLowerCase());
  await button(phone, 'Pair this device').click();
  await expect(phone.getByText('Your tray is ready')).toBeVisible();

  await expect(page.getByRole('alert')).toHaveText('Paired: Chrome on Linux is signed in.');
  await page.getByLabel('Name', { exact: true }).fill('Kitchen');
  await button(page, 'Done').click();
  await button(page, 'Sign out Kitchen').click();
  await button(page, 'Sign out').click();
  await expect(phone.getByText('it was signed out')).toBeVisible();
  await phone.close();
});

test('what another app shares is filled in, and sent only when she says so', async ({ page, server }) => {
  await openSignedIn(page, server);
  await page.goto(`${server.url}/?title=Read+this&text=Later&url=https://example.com/`);
  await expect(page.getByLabel('Title')).toHaveValue('Read this');
  expect(await server.api().list()).toEqual([]);
  await button(page, 'Send').click();
  await expect(rows(page)).toHaveText([/Read this.*Later/]);
});

test('"Send a test" says what is wrong until it is mended, and the device can be renamed', async ({
  device,
  server,
  pushService,
}) => {
  const page = await device.open(`${server.url}/#/settings/device`);
  await signIn(page, server.admin);
  await button(page, 'Send a test').click();
  await expect(page.getByRole('alert')).toContainText('Alerts are off here');

  await turnOnNotifications(page);
  pushService.answerNext({ status: 403, body: '{"reason":"BadJwtToken"}' });
  await button(page, 'Send a test').click();
  await expect(page.getByRole('alert')).toContainText(/BadJwtToken.*PUSHTRAY_CONTACT/);
  await button(page, 'Send a test').click();
  await expect(page.getByText('This device received it')).toContainText('done');
  await device.tray.find('Test notification');
  await page
    .getByRole('group', { name: 'Did the alert appear?' })
    .getByRole('button', { name: 'No' })
    .click();
  await expect(page.getByText('Do Not Disturb is on')).toBeVisible();
  await expect(page.getByText('Chrome can turn off the alerts')).toBeVisible();

  await button(page, 'Send an urgent test').click();
  await device.tray.find('Urgent test notification');
  expect(await server.api().list()).toMatchObject([{ priority: 5 }]);

  await page.getByRole('link', { name: /^Devices/ }).click();
  await page.getByRole('button', { name: /^Rename/ }).click();
  await page.getByLabel('Name', { exact: true }).fill('Desk');
  await button(page, 'Rename').click();
  await expect(page.getByRole('listitem')).toHaveText([/Desk.*This device · Last received/]);
});
