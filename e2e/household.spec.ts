import { expect, test } from '../testing/browser/fixtures.ts';
import {
  button,
  openAt,
  openSignedIn,
  rows,
  signIn,
  turnOnNotifications,
} from '../testing/browser/journeys.ts';
import { makeTopic, setRole, topicsOf } from '../testing/household.ts';

const confirm = (page, name) => button(page.getByRole('dialog'), name).click();

test('an invitation takes someone from a link to her first alert, and works once', { tag: '@main' }, async ({
  page,
  device,
  server,
}) => {
  await makeTopic(server.api(), 'home');
  await openAt(page, server, '#/settings/users');
  await button(page, 'Invite someone').click();
  await page.getByLabel('Role in home').selectOption('Reads');
  await confirm(page, 'Make the link');
  await expect(page.getByRole('img', { name: 'QR code of the link' })).toBeVisible();
  const link = await page.getByText(/#\/join/).textContent();

  const phone = await device.open(link);
  await expect(phone.getByText('admin has invited you to home.')).toBeVisible();
  await phone.getByLabel('Username').fill('Admin');
  await phone.getByLabel('Password').fill('all her own');
  await button(phone, 'Join').click();
  await expect(phone.getByRole('alert')).toContainText('is taken');
  await phone.getByLabel('Username').fill('Bea ');
  await button(phone, 'Join').click();
  await expect(phone.getByRole('heading', { name: 'Welcome, Bea' })).toBeVisible();
  await turnOnNotifications(phone);
  await phone.close();
  await server.api().publish({ title: 'Dinner', topic: 'home' });
  await device.tray.find('Dinner');

  await page.goto(link);
  await expect(page.getByRole('alert')).toContainText('This link was used');
});

test('the sign-in page shows a password and says what to do without one, and a link sets a new one', async ({
  page,
  browser,
  server,
}) => {
  await server.addUser('bea');
  const hers = await browser.newPage();
  await hers.goto(server.url);
  await button(hers, 'Show the password').click();
  await expect(hers.getByLabel('Password')).toHaveAttribute('type', 'text');
  await hers.getByText('Forgot your password?').click();
  await expect(hers.getByText('Ask an admin')).toBeVisible();

  await openAt(page, server, '#/settings/users');
  await button(page, 'Password link for bea').click();
  await confirm(page, 'Make the link');
  // In the admin's own browser, which must not stay half hers.
  await page.goto(await page.getByText(/#\/join/).textContent());
  await expect(page.getByText('Going on signs admin out')).toBeVisible();
  await expect(page.getByLabel('Username')).toHaveValue('bea');
  await page.getByLabel('Password').fill('remembered');
  await button(page, 'Set the password').click();
  await expect(page.getByRole('heading', { name: 'Welcome, bea' })).toBeVisible();
  expect((await server.api().get('/api/sign-ins')).json.signIns).toEqual([]);

  await signIn(hers, { name: 'bea', password: 'remembered' });
  await hers.close();
});

test('a user makes a topic, hands it over, leaves, comes back and deletes it', async ({ page, server }) => {
  const [bea, cal] = [await server.addUser('bea'), await server.addUser('cal')];
  await openAt(page, server, '#/settings/topics', bea);
  await button(page, 'New topic').click();
  await page.getByLabel('Name').fill('garden ');
  await confirm(page, 'Make');
  await button(page, 'Leave garden').click();
  await confirm(page, 'Leave');
  await expect(page.getByRole('alert')).toContainText('only owner');
  await confirm(page, 'Close');

  await button(page, 'Members of garden').click();
  await page.getByLabel('User', { exact: true }).selectOption('cal');
  await confirm(page, 'Add member');
  await page.getByLabel('Role of cal').selectOption('Owns');
  await expect.poll(() => topicsOf(server.api(cal))).toContain('garden: owner');
  await confirm(page, 'Close');
  await server.api(cal).publish({ title: 'Frost', topic: 'garden' });
  await button(page, 'Leave garden').click();
  await confirm(page, 'Leave');

  await button(page, 'Come back: garden').click();
  await button(page, 'Delete garden').click();
  await confirm(page, 'Delete for everyone');
  await expect(page.getByRole('heading', { name: 'garden' })).toHaveCount(0);
  await page.goto(server.url);
  await expect(rows(page)).toHaveText([/Frost/]);
});

test('an admin takes over a topic that has no owner', async ({ page, server }) => {
  await server.addUser('bea');
  await server.cli(['topic', 'grant', 'news', 'bea']);
  await openAt(page, server, '#/settings/topics');
  await button(page, 'Take over: news').click();
  await button(page, 'Members of news').click();
  await expect(page.getByLabel('Role of admin')).toHaveValue('owner');
});

test('"Write" asks before it makes a topic, and not for another case of one that she has', async ({
  page,
  server,
}) => {
  await makeTopic(server.api(), 'home');
  await openAt(page, server, '#/compose');
  await page.getByLabel('Title').fill('Milk');
  await page.getByLabel('Topic').fill('hmoe');
  await button(page, 'Send').click();
  await confirm(page, 'Close');
  await page.getByLabel('Topic').fill('Home ');
  await button(page, 'Send').click();
  await expect(rows(page)).toHaveText([/Milk.*home/]);

  await page.getByRole('link', { name: 'Write' }).click();
  await page.getByLabel('Title').fill('Seeds');
  await page.getByLabel('Topic').fill('garden');
  await button(page, 'Send').click();
  await confirm(page, 'Make it and send');
  await expect(rows(page, 'Seeds')).toBeVisible();
  expect(await topicsOf(server.api())).toEqual(['@admin: owner', 'garden: owner', 'home: owner']);
});

test('"Waiting" shows that a watch is armed, and cancels it', async ({ page, server }) => {
  const script = server.api(await server.addToken('admin', { name: 'Nightly' }));
  await script.publish({ title: 'No backup', key: 'backup', delay: '24h' });
  await openSignedIn(page, server);
  await page.getByRole('link', { name: 'Expected' }).click();
  await expect(page.getByRole('listitem')).toHaveText([/No backup.*Due tomorrow, .*Nightly/]);
  await button(page, 'Cancel No backup').click();
  await confirm(page, 'Do not send it');
  await expect(page.getByText('Nothing is waiting')).toBeVisible();
});

test('a notification names its token, mutes its topic, and leads to what replaces it', async ({
  page,
  server,
}) => {
  const script = server.api(await server.addToken('admin', { name: 'NAS', topic: 'home' }));
  const bea = server.api(await server.addUser('bea'));
  await setRole(server.api(), 'home', 'bea', 'writer');
  const heading = (name) => page.getByRole('article').getByRole('heading', { name, exact: true });
  const [first] = [
    await script.publish({ title: '10%', key: 'k' }),
    await script.publish({ title: '20%', key: 'k' }),
  ];

  await openAt(page, server, `#/n/${first.id}`);
  await expect(heading('20%')).toBeVisible();
  await expect(page.getByRole('article')).toContainText('from NAS (admin)');
  await button(page, 'Mute home').click();
  await confirm(page, 'Mute');
  await expect(page.getByText(/home is muted until/)).toBeVisible();
  expect((await server.api().get('/api/topics')).json.topics[1].muted).toMatch(/^20/);

  // From here on the device finds the way by itself.
  await page.route('**/replacement', (route) => route.abort());
  await script.publish({ title: '30%', key: 'k' });
  await expect(heading('30%')).toBeVisible();
  const hers = await bea.publish({ title: 'Stopped', topic: 'home', key: 'k' });
  await page.getByRole('link', { name: 'Replaced by a later one' }).click();
  await expect(heading('Stopped')).toBeVisible();
  await bea.call('DELETE', `/api/notifications/${hers.id}`);
  await expect(page.getByText('It was withdrawn')).toBeVisible();
});
