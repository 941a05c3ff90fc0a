import { expect, test } from '../testing/browser/fixtures.ts';
import { openSubscribed, rows } from '../testing/browser/journeys.ts';
import { untilStored } from '../testing/browser/records.ts';

const both = { tag: '@firefox' };

test('a push to the closed app is in the list when it opens with the server stopped', {
  tag: ['@main', '@firefox'],
}, async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();

  await server.publish(server.admin, { title: 'Backup failed', body: 'The disk is full' });
  expect((await device.tray.find('Backup failed')).body).toBe('The disk is full');
  await server.stop();

  const page = await device.open(server.url);
  await expect(rows(page)).toHaveText([/Backup failed.*The disk is full/]);
  await expect(page.getByText('The server does not answer')).toBeVisible();
});

test('a visible page gets a toast and the row, a hidden one the system notification', {
  tag: '@main',
}, async ({ device, server }) => {
  const page = await openSubscribed(device, server);
  await page.route('**/api/sync', (route) => route.abort());

  const { id } = await server.publish(server.admin, { title: 'While watching' });
  await expect(page.getByRole('status').getByRole('link', { name: 'While watching' })).toHaveAttribute(
    'href',
    `#/n/${id}`,
  );
  await expect(rows(page, 'While watching')).toBeVisible();
  await expect.poll(async () => (await untilStored(page, 1))[0].pushed).toBe(true);

  await device.hide(page);
  await server.publish(server.admin, { title: 'While away' });
  await device.tray.find('While away');
  expect(device.tray.shown.map(({ title }) => title)).toEqual(['While away']);
});

test('two tabs both update', both, async ({ device, server }) => {
  const tabs = [await openSubscribed(device, server), await device.open(server.url)];
  await server.publish(server.admin, { title: 'For both' });
  for (const tab of tabs) await expect(rows(tab, 'For both')).toHaveCount(1);

  await tabs[1].getByRole('button', { name: 'Mark handled' }).click();
  for (const tab of tabs) await expect(rows(tab)).toHaveCount(0);
});

test('the same push twice leaves one record, and alerts once', async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();
  await server.publish(server.admin, { title: 'Twice' });
  await device.tray.find('Twice');
  await server.stop();

  device.push.repeatLast();
  await expect.poll(() => device.tray.shown.length).toBe(2);
  expect(device.tray.shown.map(({ silent }) => silent)).toEqual([false, true]);
  await untilStored(await device.open(server.url), 1);
});

test('a burst of 200 real pushes leaves 200 records', both, async ({ device, server, pushService }) => {
  await openSubscribed(device, server);
  await device.closePages();
  // With a backlog this long the server would let pushes replace each other, and sync bring the rest.
  pushService.answer(({ headers }) => void delete headers.topic);
  await device.push.holdDuring(async () => {
    const api = server.api();
    for (let index = 0; index < 200; index++) await api.publish({ title: `Alert ${index}` });
    await expect.poll(() => pushService.requests.filter(({ status }) => status === 201).length).toBe(200);
    await server.stop();
  });

  const page = await device.open(server.url);
  await untilStored(page, 200, 120_000);
  await expect(page).toHaveTitle('(200) Pushtray');
});

test('pushes handled side by side lose none, and fold into one summary', async ({ chromium, server }) => {
  await openSubscribed(chromium, server);
  await chromium.closePages();
  await server.stop();
  const payload = (index: number, priority = 3) => {
    const title = priority === 5 ? 'Fire' : `Alert ${index}`;
    const notification = {
      id: `id${index}`,
      createdAt: new Date(),
      topic: 'ops',
      title,
      priority,
      fromTheFuture: true,
    };
    return JSON.stringify({ notification: { title, data: { kind: 'new', notification } } });
  };

  const payloads = Array.from({ length: 200 }, (_, index) => payload(index, index === 100 ? 5 : 3));
  const inTray = () => chromium.tray.open.map(({ title }) => title).sort();

  // On Linux, Chromium replaces an alert only once the desktop has answered for it. So the summary comes first.
  await chromium.injectPushes(server.url, payloads.splice(0, 4));
  await expect.poll(inTray).toEqual(['4 new notifications']);
  await chromium.injectPushes(server.url, payloads);

  await expect.poll(inTray, { timeout: 120_000 }).toEqual(['199 new notifications', 'Fire']);
  const page = await chromium.open(server.url);
  await untilStored(page, 200);
});

test('a worker stopped between pushes loses none', async ({ chromium, server }) => {
  await openSubscribed(chromium, server);
  await chromium.closePages();
  for (const title of ['One', 'Two', 'Three']) {
    await chromium.stopWorkers();
    await server.publish(server.admin, { title });
    await chromium.tray.find(title);
  }
  await server.stop();
  await expect(rows(await chromium.open(server.url))).toHaveText([/Three/, /Two/, /One/]);
});

const FAULTS = {
  throws: () => {
    throw new DOMException('Broken', 'UnknownError');
  },
  'never answers': () => Object.setPrototypeOf(new EventTarget(), IDBOpenDBRequest.prototype),
};

for (const [fault, open] of Object.entries(FAULTS)) {
  test(`the notification shows even when IndexedDB ${fault}`, async ({ chromium, server }) => {
    await openSubscribed(chromium, server);
    await chromium.closePages();
    await chromium.context.serviceWorkers()[0].evaluate(`
      IDBFactory.prototype.open = ${open};
      IDBDatabase.prototype.transaction = ${FAULTS.throws};
    `);
    await server.publish(server.admin, { title: 'Still shown' });
    await chromium.tray.find('Still shown');

    const page = await chromium.open(server.url);
    await expect(rows(page, 'Still shown')).toBeVisible();
    expect((await untilStored(page, 1))[0].pushed).toBeUndefined();
  });
}

test('an empty or unreadable push shows something sensible', async ({ chromium, server }) => {
  await openSubscribed(chromium, server);
  await chromium.closePages();
  for (const [index, payload] of ['', '{"broken', 'null', '{"title":"From elsewhere"}'].entries()) {
    await chromium.injectPushes(server.url, [payload]);
    await expect.poll(() => chromium.tray.shown.length).toBe(index + 1);
  }
  expect(chromium.tray.shown.map(({ title }) => title)).toEqual([
    ...Array(3).fill('New notification'),
    'From elsewhere',
  ]);
});

test('forty pushes to a visible Firefox tab do not cost it its subscription', {
  tag: '@firefox-only',
}, async ({ device, server }) => {
  const page = await openSubscribed(device, server);
  const [channel] = device.push.channels;
  const api = server.api();
  for (let count = 1; count <= 40; count++) {
    await api.publish({ title: `Alert ${count}` });
    await expect.poll(() => device.tray.shown.length).toBe(count);
  }
  await expect(page).toHaveTitle('(40) Pushtray');

  await api.publish({ title: 'Still subscribed', priority: 5 });
  await device.tray.find('Still subscribed');
  expect(device.push.channels).toEqual([channel]);
});

test('Chromium installs the app, launches it standalone, and shows the open count on its icon', async ({
  openDevice,
  server,
}) => {
  const chromium = await openDevice({ installs: true });
  const page = await openSubscribed(chromium, server);
  await expect.poll(() => chromium.installabilityErrors(page)).toEqual([]);

  const app = await chromium.installAndLaunch(server.url);
  await expect.poll(() => app.evaluate(() => matchMedia('(display-mode: standalone)').matches)).toBe(true);
  await server.publish(server.admin, { title: 'Counted' });
  await expect.poll(() => chromium.badge(server.url)).toBe(1);
});

test('a click opens the notification, or its link', both, async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();
  const addresses = () => device.pages.map((page) => page.url());

  const link = `${server.url}/api/health`;
  await server.publish(server.admin, { title: 'With a link', url: link });
  await device.tray.click('With a link');
  await expect.poll(addresses).toEqual([link]);
  await device.closePages();

  const { id } = await server.publish(server.admin, { title: 'Without' });
  await device.tray.click('Without');
  await expect.poll(addresses).toEqual([`${server.url}/#/n/${id}`]);
});

test('a click steers the tab that is open', { tag: '@main' }, async ({ device, server }) => {
  const page = await openSubscribed(device, server);
  await device.hide(page);
  await server.publish(server.admin, { title: 'Come back' });
  await device.tray.click('Come back');
  await expect(page.getByRole('heading', { name: 'Come back' })).toBeVisible();
  expect(device.pages.filter((tab) => tab.url().startsWith(server.url))).toEqual([page]);
});

test(
  '"Mark handled" on a system notification works with the app closed and offline',
  both,
  async ({ device, server }) => {
    await openSubscribed(device, server);
    await device.closePages();
    await server.publish(server.admin, { title: 'Door open' });
    await device.tray.find('Door open');
    await server.stop();

    await device.tray.click('Door open', 'Mark handled');
    await expect.poll(() => device.tray.open).toEqual([]);
    expect(device.pages).toEqual([]);
    await server.start();
    await device.open(server.url);
    await expect.poll(() => server.api().titles('state=handled')).toEqual(['Door open']);
  },
);
