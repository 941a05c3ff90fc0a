// One gesture does one thing, to what the view showed, and it can be taken back.
import { expect, test } from '../testing/browser/fixtures.ts';
import {
  button,
  numbered,
  openAt,
  openSignedIn,
  openWith,
  PHONE,
  pauseClock,
  rows,
} from '../testing/browser/journeys.ts';
import { FLOOD } from '../testing/browser/samples.ts';
import { makeTopic, setPolicy } from '../testing/household.ts';

test.use({ serverEnv: { PUSHTRAY_RATE_LIMIT: '0' } });

// With a clock of its own, a page's timers can be made to stand still.
test.beforeEach(({ page }) => page.clock.install());

const notice = (page) => page.locator('.notice p');
const newest = (page) => rows(page).first();
const membersOf = async (api) =>
  (await api.get('/api/topics/home/members')).json.members.map(({ user }) => user);

/** Waits until the control is at rest and takes presses. */
async function centreOf(control) {
  await control.click({ trial: true });
  const { x, y, width, height } = await control.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/** Stops the page's timers, late enough for every control on it to take presses. */
async function pauseAtRest(page) {
  await pauseClock(page);
  await page.clock.fastForward(1000);
}

/**
 * Presses, and presses the same place again as soon as `hasChanged` is true in the page. The page's timers stand
 * still meanwhile, so the second press comes too soon however slow the machine is.
 */
async function pressTwice(page, control, hasChanged, by = 'mouse') {
  const { x, y } = await centreOf(control);
  const press = () => (by === 'mouse' ? page.mouse.click(x, y) : page.touchscreen.tap(x, y));
  await pauseAtRest(page);
  await press();
  await hasChanged();
  await page.evaluate(() => Promise.allSettled(document.getAnimations().map(({ finished }) => finished)));
  await press();
  await page.clock.resume();
}

test.describe('on a phone', () => {
  test.use(PHONE);

  test('a double tap on a tick handles one row, and the next tap there handles the next', async ({
    page,
    server,
  }) => {
    const api = await openWith(page, server, numbered(4));
    const tick = button(newest(page), 'Mark handled');
    await pressTwice(page, tick, () => expect(rows(page)).toHaveCount(3), 'touch');
    await button(rows(page, 'Alert 0.'), 'Mark handled').tap();
    await expect.poll(() => api.titles('state=handled')).toEqual(['Alert 3.', 'Alert 0.']);
    await tick.tap();
    await expect(rows(page)).toHaveText([/Alert 1/]);
  });

  test('in All, a double tap does not reopen what it has handled', async ({ page, server }) => {
    await openWith(page, server, ['Uno']);
    await page.getByRole('link', { name: /^All/ }).tap();
    await expect(page.getByRole('heading', { name: 'All' })).toBeVisible();
    await pressTwice(page, button(page, 'Mark handled'), () => button(page, 'Reopen').waitFor(), 'touch');
    await button(page, 'Undo').tap();
    await expect(notice(page)).toHaveText('Undone');
    await expect(page).toHaveTitle('(1) Pushtray');
  });

  test('a tap that was aimed at a row does not handle the one that has just taken its place', async ({
    page,
    server,
  }) => {
    const api = await openWith(page, server, ['Read']);
    const { x, y, width, height } = await button(page, 'Mark handled').boundingBox();
    await pauseAtRest(page);
    await api.publish({ title: 'Unread', priority: 5 });
    await page.evaluate(() => dispatchEvent(new Event('online')));
    await expect(rows(page)).toHaveCount(2);
    await page.evaluate(() => Promise.allSettled(document.getAnimations().map(({ finished }) => finished)));
    await page.touchscreen.tap(x + width / 2, y + height / 2);
    await page.clock.resume();
    await button(rows(page, 'Read').last(), 'Mark handled').tap();
    await expect.poll(() => api.titles('state=handled')).toEqual(['Read']);
    await expect(rows(page)).toHaveText([/Unread/]);
  });

  test('Undo reaches back through several actions, one a tap', async ({ page, server }) => {
    const api = await openWith(page, server, numbered(3));
    for (const title of numbered(3)) await button(rows(page, title), 'Mark handled').tap();
    await expect(rows(page)).toHaveCount(0);
    await pressTwice(page, button(page, 'Undo'), () => expect(notice(page)).toHaveText('Undone'), 'touch');
    await button(page, 'Undo more').tap();
    await expect(rows(page)).toHaveText([/Alert 2/, /Alert 1/]);
    await button(page, 'Undo more').tap();
    await expect.poll(() => api.titles('state=open')).toHaveLength(3);
    await expect(button(page, 'Undo more')).toBeHidden();
  });
});

test('a double click on Delete, or a key that is held, acts once', async ({ page, server }) => {
  const api = await openWith(page, server, numbered(6));
  await newest(page).getByRole('link').click();
  const opened = (title) => page.getByRole('article').getByRole('heading', { name: title }).waitFor();
  await pressTwice(page, button(page, 'Delete'), async () => {
    await expect(rows(page)).toHaveCount(5);
    // Effects wait for a frame, which the paused clock holds back.
    await page.clock.runFor(100);
    await opened('Alert 4.');
  });

  await page.keyboard.down('#');
  await opened('Alert 3.');
  await page.keyboard.down('#');
  await page.keyboard.up('#');

  await button(rows(page, 'Alert 1.'), 'Mark handled').focus();
  await page.keyboard.down('Enter');
  await expect(button(rows(page, 'Alert 0.'), 'Mark handled')).toBeFocused();
  await page.keyboard.down('Enter');
  await page.keyboard.up('Enter');

  await button(rows(page, 'Alert 2.'), 'Mark handled').click();
  await expect.poll(() => api.titles('state=handled')).toEqual(['Alert 2.', 'Alert 1.']);
  expect(await api.titles('state=deleted')).toEqual(['Alert 5.', 'Alert 4.']);
});

test('in Members a double click adds one person, and removing one asks first', async ({ page, server }) => {
  const api = server.api();
  for (const name of ['bea', 'cy']) await server.addUser(name);
  await makeTopic(api, 'home');
  await openAt(page, server, '#/settings/topics');
  await button(page, 'Members of home').click();
  await page.getByLabel('User', { exact: true }).selectOption('cy');
  await page.getByLabel('Role', { exact: true }).selectOption('Owns');
  await button(page, 'Add member').click();
  await button(page, 'Remove cy').waitFor();
  await button(page, 'Add member').click();
  await expect(page.getByLabel('User', { exact: true })).toBeFocused();
  await expect(page.getByLabel('Role', { exact: true })).toHaveValue('reader');

  await pressTwice(page, button(page, 'Remove cy'), () => page.getByText('They keep what').waitFor());
  expect(await membersOf(api)).toEqual(['admin', 'cy']);
  await button(page, 'Remove').click();
  await expect.poll(() => membersOf(api)).toEqual(['admin']);
});

test('a double click removes one step of an escalation', async ({ page, server }) => {
  const steps = [60, 120, 300].map((after) => ({ after, users: ['admin'] }));
  await setPolicy(server.api(), '@admin', { steps });
  await page.setViewportSize({ width: 1280, height: 480 });
  await openAt(page, server, '#/settings/topics');
  await button(page, 'Handling in Personal').click();
  const count = (steps) => expect(page.getByRole('group')).toHaveCount(steps);
  await pressTwice(page, button(page, 'Remove step 1'), () => count(2));
  await button(page, 'Add a step').click();
  await count(3);
});

test('Undo claims nothing that the server has not confirmed, and leaves what was deleted elsewhere', async ({
  page,
  context,
  server,
}) => {
  const api = await openWith(page, server, ['Uno']);
  await context.setOffline(true);
  await button(page, 'Mark handled').click();
  await api.setState((await api.list())[0].id, 'deleted');
  await button(page, 'Undo').click();
  await expect(notice(page)).toHaveText('Undone on this device. The server has yet to confirm it.');

  await context.setOffline(false);
  await expect(notice(page)).toHaveText('Not undone, as it has changed since');
  await expect(rows(page)).toHaveCount(0);
  expect(await api.titles('state=deleted')).toEqual(['Uno']);
});

test('what was deleted, also before this device came, can be found and restored', async ({
  page,
  server,
}) => {
  const api = server.api();
  for (const fields of [FLOOD, FLOOD, { title: 'Invoice' }])
    await api.setState((await api.publish(fields)).id, 'deleted');
  await openAt(page, server, '#/all');
  await page.getByRole('link', { name: 'Recently deleted' }).click();
  await expect(rows(page)).toHaveText([/Invoice/, /×2/]);
  await page.getByRole('searchbox').fill('invoice');
  await expect(rows(page)).toHaveCount(1);
  await button(page, 'Restore').click();
  await expect(notice(page)).toHaveText('Restored');

  await page.getByRole('searchbox').clear();
  await rows(page, '×2').getByRole('link').click();
  await button(page, 'Restore all 2').click();
  await expect(page.getByText('Nothing deleted')).toBeVisible();
  await expect.poll(() => api.titles('state=open')).toHaveLength(3);
});

for (const path of ['#/?q=prod', '#/?priority=5']) {
  test(`what is opened from ${path} is deleted without those that it left out`, async ({ page, server }) => {
    const api = await openWith(page, server, [
      FLOOD,
      { ...FLOOD, tags: ['prod'], priority: 5 },
      { ...FLOOD, priority: 4 },
    ]);
    await page.goto(`${server.url}/${path}`);
    await expect(page.getByText('1 result')).toBeVisible();
    await rows(page).getByRole('link').click();
    await button(page, 'Delete').click();
    await expect(notice(page)).toHaveText('Deleted');
    await expect.poll(() => api.list('state=deleted')).toMatchObject([{ priority: 5 }]);
  });
}

test('"Select all" takes no action until it has all', async ({ page, server }) => {
  const api = await openWith(page, server, numbered(120));
  await button(page, 'Select').click();
  // A write that goes on until it is let go holds up every read.
  const blocker = await page.evaluateHandle(async () => {
    const opening = indexedDB.open('pushtray/');
    await new Promise((resolve) => opening.addEventListener('success', resolve));
    const items = opening.result.transaction('items', 'readwrite').objectStore('items');
    const state = { isBlocking: true };
    const keepBusy = () => state.isBlocking && items.count().addEventListener('success', keepBusy);
    keepBusy();
    return state;
  });
  await button(page, 'Select all').click();
  await expect(page.getByRole('heading', { name: 'Selecting…' })).toBeVisible();
  await button(page, 'Delete').click({ force: true });
  await page.keyboard.press('#');
  await blocker.evaluate((state) => Object.assign(state, { isBlocking: false }));

  await expect(page.getByRole('heading', { name: '120 selected' })).toBeVisible();
  await button(page, 'Mark handled').click();
  await expect.poll(() => api.titles('state=handled&limit=200')).toHaveLength(120);
});

test('a cleared flood is one row in All, beside the alarms that differ', async ({ page, server }) => {
  const api = server.api();
  const others = [
    { key: 'a' },
    { key: 'b' },
    { tags: ['x'] },
    { url: 'https://example.com' },
    { priority: 5 },
  ];
  for (const more of others) await api.publish({ ...FLOOD, ...more });
  await api.publishMany(200, FLOOD);
  await openSignedIn(page, server);
  await button(rows(page, '×200'), 'Mark handled').click();
  await expect(rows(page)).toHaveCount(5);
  await page.getByRole('link', { name: /^All/ }).click();
  await expect(rows(page)).toHaveCount(6);

  await rows(page, '×200').getByRole('link').click();
  await button(page, 'Reopen this copy alone').last().click();
  await expect(button(page, 'Reopen all 199')).toBeVisible();
  await expect.poll(() => api.titles('state=open')).toHaveLength(6);
});

test('a snooze, its Undo, and the dialog for muting follow a replacement', async ({ page, server }) => {
  const report = (title) => ({ title, topic: 'ops', key: 'disk' });
  const api = await openWith(page, server, [report('Disk 90%')]);
  await newest(page).getByRole('link').click();
  await button(page, 'Mute ops').click();
  await api.publish(report('Disk 91%'));
  await expect(page.locator('article h1')).toHaveText('Disk 91%');
  await button(page.getByRole('dialog'), 'Close').click();

  await button(page, 'Snooze').click();
  await api.publish(report('Disk 92%'));
  await expect(page.getByRole('dialog')).toContainText('Disk 92%');
  await page.getByRole('button', { name: /^Tomorrow/ }).click();
  await expect.poll(() => api.titles('state=snoozed')).toEqual(['Disk 92%']);

  await page.getByRole('link', { name: /^Snoozed/ }).click();
  await button(page, 'Undo').hover();
  await api.publish(report('Disk 93%'));
  await expect(rows(page)).toHaveText([/Disk 93%/]);
  await button(page, 'Undo').click();
  await expect.poll(() => api.titles('state=open')).toEqual(['Disk 93%']);
});

test('a selection and a toast follow a replacement, and they and a dialog end with a withdrawal', async ({
  page,
  server,
}) => {
  const api = await openWith(page, server, ['Other']);
  const withdraw = ({ id }) => api.call('DELETE', `/api/notifications/${id}`);
  const toast = page.locator('.arrival a');
  await button(page, 'Select').click();
  await api.publish({ title: 'First', key: 'a' });
  await rows(page, 'First').getByRole('checkbox').check();
  const second = await api.publish({ title: 'Second', key: 'a' });
  await expect(rows(page, 'Second').getByRole('checkbox')).toBeChecked();
  await expect(toast).toHaveText('Second');

  await button(page, 'Snooze').click();
  await pauseClock(page);
  await page.clock.runFor(200);
  await withdraw(second);
  await page.evaluate(() => dispatchEvent(new Event('online')));
  await expect(page.getByRole('dialog')).toBeHidden();
  await expect(notice(page)).toHaveText('Not snoozed, as it has gone or changed since');
  await expect(page.getByRole('heading', { name: '0 selected' })).toBeVisible();
  await expect(toast).toBeHidden();
});
