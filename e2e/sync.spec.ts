import { writeFileSync } from 'node:fs';
import { expect, test } from '../testing/browser/fixtures.ts';
import { openSignedIn, openSubscribed, openWith, rows, signIn } from '../testing/browser/journeys.ts';
import { untilStored } from '../testing/browser/records.ts';
import { htdigestLine, htpasswdLine } from '../testing/programs/apache.ts';

const both = { tag: '@firefox' };

test('a dropped push is fetched after the next one, with one quiet summary', {
  tag: ['@main', '@firefox'],
}, async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();
  device.push.dropNext(2);
  for (const title of ['Lost', 'Lost too']) await server.publish(server.admin, { title });
  await expect.poll(() => device.push.dropped).toBe(2);

  const { id } = await server.publish(server.admin, { title: 'Arrives' });
  expect(await device.tray.find('2 new notifications')).toMatchObject({
    body: 'Lost too\nLost',
    silent: true,
  });
  expect(device.tray.shown).toHaveLength(2);
  await expect
    .poll(async () => (await server.api().get(`/api/notifications/${id}/deliveries`)).json.deliveries)
    .toMatchObject([{ status: 'received' }]);
  await server.stop();
  await expect(rows(await device.open(server.url))).toHaveText([/Arrives/, /Lost too/, /Lost/]);
});

test('a dropped urgent push rings after the next one', both, async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();
  device.push.dropNext();
  await server.publish(server.admin, { title: 'Fire', priority: 5 });
  await expect.poll(() => device.push.dropped).toBe(1);
  await server.publish(server.admin, { title: 'Slight', priority: 2 });
  expect(await device.tray.find('Fire')).toMatchObject({ silent: false });
});

test('a dropped urgent push rings though a hidden page has synced first, but not once it was in view', async ({
  device,
  server,
}) => {
  const page = await openSubscribed(device, server);
  device.push.dropNext(2);
  await server.publish(server.admin, { title: 'Seen', priority: 5 });
  await expect(rows(page, 'Seen')).toBeVisible();
  await device.hide(page);
  await server.publish(server.admin, { title: 'Unseen', priority: 4 });
  await expect(page).toHaveTitle('(2) Pushtray');
  await expect.poll(() => device.push.dropped).toBe(2);

  await server.publish(server.admin, { title: 'Slight', priority: 2 });
  await device.tray.find('Unseen');
  await server.publish(server.admin, { title: 'Last' });
  await device.tray.find('Last');
  expect(device.tray.shown.map(({ title }) => title)).toEqual(['Slight', 'Unseen', 'Last']);
});

test('what is handled offline on one device, across a restart, goes from the other and its tray', {
  tag: '@main',
}, async ({ openDevice, server }) => {
  const [phone, laptop] = [await openDevice(), await openDevice()];
  await openSubscribed(phone, server);
  await openSubscribed(laptop, server);
  await Promise.all([phone.closePages(), laptop.closePages()]);
  await server.publish(server.admin, { title: 'Disk full' });
  await Promise.all([phone.tray.find('Disk full'), laptop.tray.find('Disk full')]);

  await server.stop();
  const offline = await phone.open(server.url);
  await offline.getByRole('button', { name: 'Mark handled' }).click();
  await expect(rows(offline)).toHaveCount(0);
  await phone.restart();

  await server.start();
  const watching = await laptop.open(server.url);
  await expect(rows(watching, 'Disk full')).toBeVisible();
  await phone.open(server.url);
  await expect(rows(watching)).toHaveCount(0);
  await expect.poll(() => laptop.tray.open).toEqual([]);
});

test('with notifications denied, the page says so and stays current all the same', async ({
  openDevice,
  server,
}) => {
  const page = await (await openDevice({ permission: 'denied' })).open(server.url);
  await signIn(page, server.admin);
  await expect(page.getByText('Notifications are blocked')).toBeVisible();

  await server.publish(server.admin, { title: 'Live' });
  await expect(rows(page, 'Live')).toBeVisible();
  await server.restart();
  await server.publish(server.admin, { title: 'After a restart' });
  await expect(rows(page, 'After a restart')).toBeVisible();
});

test('a subscription that Mozilla forgets is renewed with no page open', { tag: '@firefox-only' }, async ({
  device,
  server,
}) => {
  await openSubscribed(device, server);
  await device.closePages();
  const [{ id }] = (await server.api().get('/api/devices')).json.devices;

  device.forgetSubscriptions();
  await expect.poll(() => server.log.match(/POST \/api\/devices/g)?.length).toBe(2);
  await server.publish(server.admin, { title: 'Healed' });
  await device.tray.find('Healed');
  await expect
    .poll(async () => (await server.api().get('/api/devices')).json.devices)
    .toMatchObject([{ id, subscribed: true }]);
});

test('a subscription that Google has ended is renewed at the next start', async ({ device, server }) => {
  await openSubscribed(device, server);
  await device.closePages();
  const subscribed = async () =>
    (await server.api().get('/api/devices')).json.devices.map((one) => one.subscribed);

  device.forgetSubscriptions();
  await server.publish(server.admin, { title: 'Not pushed' });
  await expect.poll(subscribed).toEqual([false]);

  await expect(rows(await device.open(server.url), 'Not pushed')).toBeVisible();
  await expect.poll(subscribed).toEqual([true]);
  await device.closePages();
  await server.publish(server.admin, { title: 'Pushed again' });
  await device.tray.find('Pushed again');
});

test('after a key rotation the old key serves until the device comes by, and then it moves', async ({
  device,
  server,
}) => {
  await openSubscribed(device, server);
  await device.closePages();
  expect((await server.cli(['keys', 'rotate'])).stdout).toContain('0 moved, 1 still on an old key');
  await server.publish(server.admin, { title: 'Old key' });
  await device.tray.find('Old key');

  await device.open(server.url);
  await expect
    .poll(async () => (await server.cli(['keys', 'status'])).stdout)
    .toContain('1 moved, 0 still on an old key');
  await device.closePages();
  await server.publish(server.admin, { title: 'New key' });
  await device.tray.find('New key');
  expect(device.push.channels.map(({ vapidKey }) => vapidKey)).toEqual([await server.vapidPublicKey()]);
});

async function clearSiteData(page) {
  const session = await page.context().newCDPSession(page);
  const { origin } = new URL(page.url());
  await session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb' });
}

/** Has the app begin a read, which then waits behind a write that never ends. */
async function stallRead() {
  const opening = indexedDB.open('pushtray/');
  await new Promise((resolve) => opening.addEventListener('success', resolve));
  const items = opening.result.transaction('items', 'readwrite').objectStore('items');
  const keepBusy = () => items.count().addEventListener('success', keepBusy);
  keepBusy();

  const { transaction } = IDBDatabase.prototype;
  await new Promise((resolve) => {
    IDBDatabase.prototype.transaction = function (...args) {
      resolve();
      return transaction.apply(this, args);
    };
    location.hash = '#/snoozed';
  });
}

const WIPES = {
  'the browser wipes under the page': clearSiteData,
  'the browser wipes during a read': (page) => page.evaluate(stallRead).then(() => clearSiteData(page)),
  'a script deletes': (page) => page.evaluate(() => void indexedDB.deleteDatabase('pushtray/')),
};

for (const [how, wipe] of Object.entries(WIPES)) {
  test(`a database that ${how} fills again, with no news to prompt it`, async ({ page, server }) => {
    await page.route('**/api/events', () => {});
    await openWith(page, server, ['Before']);

    await wipe(page);
    await untilStored(page, 1);
    await page.getByRole('link', { name: /^All/ }).click();
    await expect(page.getByRole('heading', { name: 'All', exact: true })).toBeVisible();
    await expect(rows(page)).toHaveText([/Before/]);
  });
}

test('what is sent just after a wipe is listed and stored with the rest', async ({ page, server }) => {
  await openWith(page, server, ['Before']);
  await clearSiteData(page);
  await server.publish(server.admin, { title: 'After' });
  await expect(rows(page)).toHaveText([/After/, /Before/]);
  await untilStored(page, 2);
});

test('a newer version can upgrade the database past an open tab, which goes on through the server', async ({
  page,
  server,
}) => {
  await server.publish(server.admin, { title: 'Before' });
  await openSignedIn(page, server);
  await expect(rows(page)).toHaveCount(1);

  const upgrade = () =>
    new Promise((resolve) => {
      const opening = indexedDB.open('pushtray/', 99);
      opening.onsuccess = () => resolve(opening.result.version);
    });
  expect(await page.evaluate(upgrade)).toBe(99);

  await server.publish(server.admin, { title: 'After' });
  await expect(rows(page)).toHaveText([/After/, /Before/]);
  await rows(page, 'Before').getByRole('button', { name: 'Mark handled' }).click();
  await expect.poll(() => server.api().titles('state=handled')).toEqual(['Before']);
});

test('on a full disk the page says so and reads from the server, until there is room again', async ({
  page,
  server,
}) => {
  await openSignedIn(page, server);
  await expect(page.getByText('Your tray is ready')).toBeVisible();
  await page.evaluate(() => {
    const { put } = IDBObjectStore.prototype;
    Object.assign(window, { makeRoom: () => Object.assign(IDBObjectStore.prototype, { put }) });
    IDBObjectStore.prototype.put = () => {
      throw new DOMException('Full', 'QuotaExceededError');
    };
  });
  await server.publish(server.admin, { title: 'No room' });
  await expect(page.getByText('storage is full')).toBeVisible();
  await expect(rows(page, 'No room')).toBeVisible();

  await page.evaluate('void makeRoom()');
  await server.publish(server.admin, { title: 'Room' });
  await expect(page.getByText('storage is full')).toBeHidden();
  await untilStored(page, 2);
});

test('a disk that is full from the start gets the list from the server, with no storm of requests', async ({
  page,
  server,
}) => {
  await page.addInitScript(() => {
    IDBObjectStore.prototype.put = () => {
      throw new DOMException('Full', 'QuotaExceededError');
    };
  });
  let accountChecks = 0;
  page.on('request', (request) => request.url().endsWith('/api/me') && accountChecks++);
  await openSignedIn(page, server);
  for (const title of ['First', 'Second']) {
    await server.publish(server.admin, { title });
    await expect(rows(page, title)).toBeVisible();
  }
  expect(accountChecks).toBeLessThan(20);
});

test('signing out unsubscribes and clears, and the next account sees nothing of it', async ({
  device,
  server,
}) => {
  const next = await server.addUser('bob');
  await server.publish(server.admin, { title: 'Private' });
  const page = await openSubscribed(device, server);
  await expect(rows(page, 'Private')).toBeVisible();

  await page.goto(`${server.url}/#/settings/account`);
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('button', { name: 'Sign out and clear' }).click();
  await expect(page.getByLabel('Username')).toBeVisible();
  await untilStored(page, 0);
  await expect.poll(async () => (await server.api().get('/api/devices')).json.devices).toEqual([]);
  await expect.poll(() => device.push.channels).toEqual([]);

  await signIn(page, next);
  await expect(page.getByText('Your tray is ready')).toBeVisible();
});

test('pushes still arrive when the sign-in has expired, and another account starts afresh', async ({
  device,
  server,
}) => {
  const next = await server.addUser('bob');
  await openSubscribed(device, server);
  await device.closePages();
  await device.context.clearCookies();
  await server.publish(server.admin, { title: 'Still comes' });
  await device.tray.find('Still comes');

  const page = await device.open(server.url);
  await expect(rows(page, 'Still comes')).toBeVisible();
  await page.getByRole('button', { name: 'Renew' }).click();
  await signIn(page, next);
  await expect(page.getByText('Your tray is ready')).toBeVisible();
  await expect.poll(() => device.push.channels).toEqual([]);
});

test(
  'an account from a credential file signs in, and a wrong password raises no dialog',
  both,
  async ({ device, server }) => {
    server.env.PUSHTRAY_HTDIGEST = `${server.dataFolder}/htdigest`;
    server.env.PUSHTRAY_HTPASSWD = `${server.dataFolder}/htpasswd`;
    writeFileSync(server.env.PUSHTRAY_HTDIGEST, await htdigestLine('dora', 'pushtray', 'hers'));
    writeFileSync(server.env.PUSHTRAY_HTPASSWD, await htpasswdLine('paul', 'his'));
    await server.restart();

    const page = await device.open(server.url);
    await page.getByLabel('Username').fill('dora');
    await page.getByLabel('Password').fill('wrong');
    await page.getByRole('button', { name: 'Sign in' }).click();
    await expect(page.getByRole('alert')).toHaveText('That username and password do not match.');

    for (const [name, password] of [
      ['dora', 'hers'],
      ['paul', 'his'],
    ]) {
      await signIn(page, { name, password });
      await page.getByRole('link', { name: 'Settings' }).click();
      await page.getByRole('link', { name: 'Account' }).click();
      await expect(page.getByText(`Signed in as ${name}`)).toBeVisible();
      await page.getByRole('button', { name: 'Sign out' }).click();
      await page.getByRole('button', { name: 'Sign out and clear' }).click();
    }
  },
);
