import AxeBuilder from '@axe-core/playwright';
import { HOUR } from '../src/protocol/time.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import { button, openSignedIn, openSubscribed, rows } from '../testing/browser/journeys.ts';
import { beQuiet, makeTopic, setPolicy, setRole } from '../testing/household.ts';
import { handleLinks } from '../testing/programs/smtp.ts';

const story = (page) => page.locator('.trail').getByRole('listitem');

/** The admin owns the topic ops, and bea reads there. */
async function makeTeam(server) {
  const bea = await server.addUser('bea');
  await makeTopic(server.api(), 'ops');
  await setRole(server.api(), 'ops', 'bea', 'reader');
  return bea;
}

test('what nobody handles reaches a member who has muted the topic, and she handles it for all', async ({
  page,
  device,
  server,
}) => {
  const bea = await makeTeam(server);
  await server.api(bea).call('PATCH', '/api/topics/ops', { muted: true });
  await setPolicy(server.api(), 'ops', {
    shared: true,
    minPriority: 4,
    steps: [{ after: 1, users: ['bea'] }],
  });
  const phone = await openSubscribed(device, server, bea);
  await phone.goto(`${server.url}/#/settings/topics`);
  await expect(phone.getByText('escalates to you after 1 second')).toBeVisible();
  await expect(button(phone, 'Handling in ops')).toBeHidden();
  await phone.close();
  await openSignedIn(page, server);

  await server.api().publish({ title: 'Only news', topic: 'ops' });
  await server.api().publish({ title: 'Disk full', topic: 'ops', priority: 5 });
  await device.tray.find('Disk full');
  const reopened = await device.open(server.url);
  await expect(rows(reopened)).toHaveCount(2);
  await button(rows(reopened, 'Disk full'), 'Mark handled').click();

  await expect(rows(page)).toHaveText([/Only news/]);
  await page.goto(`${server.url}/#/all`);
  await expect(rows(page, 'Disk full')).toContainText(/Handled by bea · .*\d:\d\d/);
  await rows(page, 'Disk full').getByRole('link').click();
  await page.getByText('History', { exact: true }).click();
  await expect(story(page)).toHaveText([
    /^Sent by admin/,
    /^Not pushed to admin.*No device had alerts on/,
    /^Escalated to bea/,
    /bea · Escalation.*Received/,
    /^Handled by bea/,
  ]);

  await button(rows(page, 'Disk full'), 'Reopen').click();
  await expect(rows(reopened, 'Disk full')).toBeVisible();
  await expect(rows(page, 'Disk full')).not.toContainText('Handled by');
});

test('an owner writes a policy as sentences, tests it, and finds it as she left it', async ({
  page,
  server,
}) => {
  await makeTeam(server);
  await openSignedIn(page, server);
  await page.goto(`${server.url}/#/settings/topics`);
  const step = (number) => page.getByRole('group', { name: `Step ${number}` });

  await button(page, 'Handling in ops').click();
  await page.getByLabel('handles it for everyone').check();
  await page.getByLabel('closes its').uncheck();
  for (let count = 0; count < 5; count++) await button(page, 'Add a step').click();
  await expect(button(page, 'Add a step')).toBeHidden();
  await page.getByLabel('Escalate').selectOption('High and up');
  await step(1).getByLabel('How long').selectOption('5 minutes');
  await step(1).getByLabel('bea').check();
  for (const user of ['admin', 'bea']) await step(3).getByLabel(user).check();
  await button(page, 'Save').click();
  await expect(page.getByRole('alert')).toContainText('Step 2 alerts nobody');
  for (const number of [5, 4, 2]) await button(page, `Remove step ${number}`).click();
  await button(page, 'Save').click();

  await expect(page.getByText('escalates to you after 1 hour')).toBeVisible();
  expect((await server.api().get('/api/topics/ops/policy')).json).toEqual({
    ...{ shared: true, minPriority: 4, tieRecoveries: false },
    steps: [
      { after: 300, users: ['bea'] },
      { after: 3600, users: ['admin', 'bea'] },
    ],
  });

  await button(page, 'Handling in ops').click();
  await expect(step(2).getByRole('checkbox', { checked: true })).toHaveCount(2);
  await button(page, 'Save and test').click();
  await expect(page.getByRole('heading', { name: 'Escalation test' })).toBeVisible();
  await expect(page.getByRole('status').filter({ hasText: 'The escalation reached nobody' })).toContainText(
    'Could not reach bea, admin',
  );
  await page.getByText('History', { exact: true }).click();
  await expect(story(page).filter({ hasText: 'reached nobody' })).toHaveText([
    /reach bea:/,
    /reach admin, bea:/,
  ]);
});

for (const isOffline of [false, true]) {
  test(`the Undo of a snooze does not reopen what another has handled for all${isOffline ? ', even from offline' : ''}`, async ({
    page,
    server,
  }) => {
    const [api, bea] = [server.api(), server.api(await makeTeam(server))];
    await setPolicy(api, 'ops', { shared: true });
    const { id } = await api.publish({ title: 'Disk full', topic: 'ops' });
    await openSignedIn(page, server);
    await page.goto(`${server.url}/#/all`);
    await rows(page).waitFor();
    for (const key of 'js') await page.keyboard.press(key);
    await page.getByRole('button', { name: /^Tomorrow/ }).click();
    await expect.poll(() => api.titles('state=snoozed')).toEqual(['Disk full']);

    if (isOffline) await page.route('**/api/sync', (route) => route.abort());
    await bea.setState(id, 'handled');
    if (!isOffline) await expect(rows(page)).toContainText('Handled by bea');
    await page.keyboard.press('z');
    await expect(page.getByText(isOffline ? 'Undone' : 'Not undone, as it has changed since')).toBeVisible();
    await page.unrouteAll();
    await page.reload();

    await expect(rows(page)).toContainText('Handled by bea');
    for (const member of [api, bea]) expect(await member.titles('state=handled')).toEqual(['Disk full']);
  });
}

test('"Send a test" says that quiet hours have held its alert', async ({ device, server }) => {
  const page = await openSubscribed(device, server);
  await beQuiet(server.api(), HOUR);
  await page.goto(`${server.url}/#/settings/device`);
  await button(page, 'Send a test').click();
  await expect(page.getByRole('alert')).toContainText(
    /no alert was sent. Held for quiet hours until .*\d:\d\d/,
  );
});

test('a recovery takes the place of its alarm, in the list and in the tray', async ({ device, server }) => {
  await (await openSubscribed(device, server)).close();
  const report = (title) => server.api().call('POST', '/ops', 'Checked', { title, priority: '5' });
  await report('nas Down [Uptime-Kuma]');
  await device.tray.find('nas Down [Uptime-Kuma]');
  await report('nas Up [Uptime-Kuma]');
  await device.tray.find('nas Up [Uptime-Kuma]');

  await server.stop();
  const page = await device.open(`${server.url}/#/all`);
  await expect(rows(page)).toHaveText([/nas Up.*Resolved/]);
  await expect(button(rows(page), 'Reopen')).toBeVisible();
});

test('she confirms an address, gets a mail, and handles it there with no sign-in', async ({
  page,
  browser,
  server,
  mail,
}) => {
  const nthMail = (index) =>
    expect
      .poll(() => mail.accepted.length)
      .toBe(index + 1)
      .then(() => mail.accepted[index]);
  await openSignedIn(page, server);
  await page.goto(`${server.url}/#/settings`);
  await page.getByRole('link', { name: /^Mail/ }).click();
  await page.getByLabel('Your address').fill('ada at example.com');
  await button(page, 'Send a code').click();
  await expect(page.getByRole('alert')).toContainText('is not one email address');
  await page.getByLabel('Your address').fill(' Ada@example.com ');
  await button(page, 'Send a code').click();
  await page.getByLabel('Code').fill('wrong');
  await button(page, 'Confirm').click();
  await expect(page.getByRole('alert')).toContainText('This code is wrong');
  await page.getByLabel('Code').fill(/\d{6}/.exec((await nthMail(0)).subject)[0]);
  await button(page, 'Confirm').click();
  await expect(page.getByRole('heading', { name: 'On, to Ada@example.com' })).toBeVisible();

  // She has no device, so it comes at once.
  const { id } = await server.api().publish({ title: 'Water in the <b>cellar</b>' });
  const reader = await (await browser.newContext({ viewport: { width: 320, height: 640 } })).newPage();
  await reader.goto(handleLinks(await nthMail(1))[0]);
  await expect(reader.getByRole('heading')).toHaveText('Water in the <b>cellar</b>');
  expect((await new AxeBuilder({ page: reader }).setLegacyMode().analyze()).violations).toEqual([]);
  expect(await server.api().list('state=open')).toHaveLength(1);
  await button(reader, 'Mark handled').click();
  await expect(reader.getByText('Handled.')).toBeVisible();
  await reader.context().close();

  await page.goto(`${server.url}/#/n/${id}`);
  await page.getByText('History', { exact: true }).click();
  await expect(story(page)).toHaveText([
    /^Sent by/,
    /^Not pushed to admin/,
    /^Mailed to admin/,
    /^Handled by admin/,
  ]);
  await page.goto(`${server.url}/#/settings/mail`);
  await button(page, 'Turn off mail').click();
  await expect(page.getByRole('heading', { name: 'Off' })).toBeVisible();
});

test('a server with no mail offers none', async ({ page, server }) => {
  await openSignedIn(page, server);
  await page.goto(`${server.url}/#/settings/mail`);
  await expect(page.getByRole('heading', { name: 'This device' })).toBeVisible();
  await expect(page.getByRole('link', { name: /^Mail/ })).toBeHidden();
});
