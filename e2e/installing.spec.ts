import { PAGE_HEADER } from '../src/protocol/http.ts';
import { expect, test } from '../testing/browser/fixtures.ts';
import {
  button,
  openSignedIn,
  openSubscribed,
  rows,
  signIn,
  turnOnNotifications,
} from '../testing/browser/journeys.ts';
import { ANDROID, beAppleApp, IPHONE } from '../testing/browser/user-agents.ts';

const devices = async (server) => (await server.api().get('/api/devices')).json.devices;

test.describe('in Safari on an iPhone', () => {
  test.use({ userAgent: IPHONE });

  test('"install first" comes before the sign-in, and again in the guide', async ({ page, server }) => {
    await page.addInitScript(() => delete window.Notification);
    await page.goto(server.url);
    await expect(page.getByText('Install Pushtray first')).toBeVisible();
    await signIn(page, server.admin);
    await button(page, 'How to mend it').click();
    await button(page, 'Send a test').click();
    await expect(page.getByRole('alert')).toContainText('Add to Home Screen');
  });

  test('search and filters work without the `size` of URLSearchParams', async ({ page, server }) => {
    await page.addInitScript(() => delete URLSearchParams.prototype.size);
    for (const title of ['Disk', 'Door']) await server.api().publish({ title });
    await openSignedIn(page, server);
    await page.getByRole('searchbox').pressSequentially('door');
    await expect(rows(page)).toHaveText([/Door/]);
    await rows(page).getByRole('link').click();
    await page.goBack();
    await expect(page.getByRole('searchbox')).toHaveValue('door');
  });
});

test.describe('on Android', () => {
  test.use({ userAgent: ANDROID });

  test('installing is offered before alerts', async ({ page, server }) => {
    await page.addInitScript(() => Object.defineProperty(Notification, 'permission', { value: 'default' }));
    await openSignedIn(page, server);
    await expect(page.getByText('Install Pushtray first')).toBeVisible();
    await expect(button(page, 'Turn on notifications')).toBeHidden();
    await button(page, 'Not now').click();
    await expect(button(page, 'Turn on notifications')).toBeVisible();
  });
});

test("an app that starts with a copy of the tab's cookie gets a sign-in and a device of its own", async ({
  openDevice,
  server,
}) => {
  const [safari, installed] = [await openDevice(), await openDevice()];
  const tab = await openSubscribed(safari, server);
  await installed.context.addCookies(await safari.context.cookies());
  await installed.context.addInitScript(beAppleApp, IPHONE);
  const app = await installed.open(server.url);
  await turnOnNotifications(app);
  await app.reload();
  await expect(app.getByText('Your tray is ready')).toBeVisible();
  await expect
    .poll(() => devices(server))
    .toMatchObject([{ name: 'Chrome on Linux' }, { name: 'App on iPhone' }]);

  await tab.evaluate(
    (header) =>
      fetch('api/sign-ins/current', { method: 'DELETE', headers: { [header]: '1' } }).then(() => {}),
    PAGE_HEADER,
  );
  await installed.closePages();
  await server.publish(server.admin, { title: 'Still rings' });
  await installed.tray.find('Still rings');
  await expect
    .poll(async () => (await server.api().get('/api/sign-ins')).json.signIns)
    .toMatchObject([{ name: 'App on iPhone' }]);
});

test('after a change of password the page says that alerts have ended, and signing in brings them back', async ({
  device,
  server,
}) => {
  const account = await server.addUser('bea');
  const page = await openSubscribed(device, server, account);
  await server.api().call('PATCH', '/api/users/bea', { password: account.password });
  await expect(page.getByText(/This device gets no alerts.*password was changed/)).toBeVisible();

  await signIn(page, account);
  await expect.poll(async () => (await server.api(account).get('/api/devices')).json.devices).toHaveLength(1);
  await expect(page.getByText('gets no alerts')).toBeHidden();
});

test('the page says when alerts have stopped, even to someone who once said "Not now"', async ({
  chromium,
  server,
  pushService,
}) => {
  const page = await chromium.open(server.url);
  await signIn(page, server.admin);
  await button(page, 'Not now').click();
  await page.goto(`${server.url}/#/settings/device`);
  await turnOnNotifications(page);
  await page.goto(`${server.url}/#/`);

  pushService.answerNext({ status: 403, body: '{"reason":"BadJwtToken"}' });
  await server.publish(server.admin, { title: 'Refused' });
  await expect(page.getByText(/The last alert did not reach this device.*BadJwtToken/)).toBeVisible();

  await chromium.setPermission(server.url, 'prompt');
  await expect(page.getByText('This device gets no alerts any more')).toBeVisible();
});

test('an open page says at once that a push was refused, and takes that back after the next', async ({
  device,
  server,
  pushService,
}) => {
  const page = await openSubscribed(device, server);
  await page.goto(`${server.url}/#/settings/device`);
  const allWell = page.getByText('This device gets alerts');
  await expect(allWell).toBeVisible();
  pushService.answerNext({ status: 403 });
  await server.publish(server.admin, { title: 'Refused' });
  await expect(allWell).toBeHidden();
  await server.publish(server.admin, { title: 'Accepted' });
  await expect(allWell).toBeVisible();
});

test('an open page says that its subscription has ended, and renews it', async ({ device, server }) => {
  const page = await openSubscribed(device, server);
  let letRenew = () => {};
  const mayRenew = new Promise((resolve) => {
    letRenew = resolve;
  });
  await page.route('**/api/devices', (route) => mayRenew.then(() => route.continue()));
  device.forgetSubscriptions();
  await server.publish(server.admin, { title: 'Not pushed' });
  const warning = page.getByText(/The last alert did not reach this device.*410/);
  await expect(warning).toBeVisible();

  letRenew();
  await expect(warning).toBeHidden();
  await device.closePages();
  await server.publish(server.admin, { title: 'Pushed again' });
  await device.tray.find('Pushed again');
});

for (const reloads of [false, true]) {
  test(`a permission granted after its prompt timed out subscribes with no second tap${reloads ? ', in a later page' : ''}`, async ({
    openDevice,
    server,
  }) => {
    const chromium = await openDevice({ permission: 'prompt' });
    const page = await chromium.open(server.url);
    await signIn(page, server.admin);
    await page.evaluate(() => {
      Notification.requestPermission = async () => 'default';
    });
    const turnOn = button(page, 'Turn on notifications');
    await Promise.all([page.waitForResponse('**/api/config'), turnOn.click()]);
    await expect(turnOn).toBeEnabled();
    if (reloads) await page.goto(`${server.url}/api/health`);

    await chromium.setPermission(server.url, 'granted');
    if (reloads) await page.goto(server.url);
    await expect.poll(() => devices(server)).toMatchObject([{ subscribed: true }]);
    await expect(turnOn).toBeHidden();
  });
}

test('a browser with a dead endpoint is told to use another', async ({ device, server }) => {
  await device.context.addInitScript(() => {
    const { toJSON } = PushSubscription.prototype;
    PushSubscription.prototype.toJSON = function () {
      return { ...toJSON.call(this), endpoint: 'https://permanently-removed.invalid/fcm/send/a' };
    };
  });
  const page = await device.open(server.url);
  await signIn(page, server.admin);
  await button(page, 'Turn on notifications').click();
  await expect(page.getByText(/This device gets no alerts.*Use another browser/)).toBeVisible();
});
