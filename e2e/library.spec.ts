import { generateVAPIDKeys } from 'web-push';
import { test as base, expect } from '../testing/browser/fixtures.ts';
import { signIn } from '../testing/browser/journeys.ts';
import { Daemon, root } from '../testing/machine.ts';
import { testCertificate } from '../testing/programs/certificate.ts';
import { startProxy } from '../testing/push/proxy.ts';

const both = { tag: '@firefox' };

const test = base.extend({
  async shop({ pushService }, use) {
    const proxy = await startProxy([pushService]);
    const env = { PORT: '0', HTTPS_PROXY: proxy.url, NODE_EXTRA_CA_CERTS: testCertificate().certFile };
    const daemon = new Daemon(process.execPath, ['examples/own-app/server.js'], { cwd: root, env });
    const [url] = await daemon.printed(/http:\S+\/(?=\n)/);
    await use({
      url,
      key: await (await fetch(`${url}key`)).text(),
      endpoints: async () => (await fetch(`${url}subscriptions`)).json(),
      ship: (orderId) =>
        fetch(`${url}orders`, { method: 'POST', body: JSON.stringify({ orderId, status: 'shipped' }) }),
    });
    await Promise.all([daemon.stop(), proxy.close()]);
  },
});

/** Puts the browser back to before the move: one earlier worker, subscribed if there is a key. */
async function makeLegacy({ scope, key, script = '/legacy/worker.js' }) {
  for (const registration of await navigator.serviceWorker.getRegistrations()) {
    const subscription = await registration.pushManager.getSubscription();
    if (subscription) await fetch('/subscriptions', { method: 'DELETE', body: JSON.stringify(subscription) });
    await subscription?.unsubscribe();
    await registration.unregister();
  }
  await new Promise((onsuccess) =>
    Object.assign(indexedDB.deleteDatabase('pushtray-history'), { onsuccess }),
  );
  const registration = await navigator.serviceWorker.register(script, { scope });
  while (!registration.active) await new Promise(requestAnimationFrame);
  if (!key) return;
  const subscription = await registration.pushManager.subscribe({
    userVisibleOnly: true,
    applicationServerKey: key,
  });
  await fetch('/subscriptions', { method: 'PUT', credentials: 'omit', body: JSON.stringify(subscription) });
}

/** Lets the page take steps up to and including `last`, and never hear that this one is done. */
function haltAfter(last) {
  const watch = (owner, method, nameOf = (..._) => method) => {
    const original = owner[method];
    owner[method] = async function (...args) {
      const result = await original.apply(this, args);
      if (nameOf(...args) !== last) return result;
      document.title = 'Halted';
      return new Promise(() => {});
    };
  };
  watch(ServiceWorkerContainer.prototype, 'register');
  watch(PushManager.prototype, 'subscribe');
  watch(PushSubscription.prototype, 'unsubscribe');
  watch(ServiceWorkerRegistration.prototype, 'unregister');
  watch(window, 'fetch', (_, init) => init?.method);
}

const scopes = async () =>
  (await navigator.serviceWorker.getRegistrations()).map(({ scope }) => new URL(scope).pathname);

async function visit(device, shop, state) {
  const page = await device.open(shop.url);
  await expect(page.getByRole('status')).toHaveText(state);
  return page;
}

async function interrupt(device, shop, step) {
  const page = await device.context.newPage();
  await page.addInitScript(haltAfter, step);
  await page.goto(shop.url);
  await expect(page).toHaveTitle('Halted');
  await page.close();
}

async function expectMoved(device, shop, order) {
  const page = await visit(device, shop, 'on');
  await expect.poll(() => page.evaluate(scopes)).toEqual(['/']);
  await expect
    .poll(() => device.push.channels.map(({ endpoint }) => endpoint))
    .toEqual(await shop.endpoints());
  expect(device.push.channels.map(({ vapidKey }) => vapidKey)).toEqual([shop.key]);
  await shop.ship(order);
  await expect(page.getByText(`Order ${order} is shipped`)).toBeVisible();
  await page.close();
}

test(
  'an app with its own back end keeps a history, marks items handled, heals and turns off',
  both,
  async ({ device, shop }) => {
    const first = await visit(device, shop, 'off');
    await first.getByRole('button', { name: 'Switch' }).click();
    await expect(first.getByRole('status')).toHaveText('on');
    await first.close();
    for (const order of [1, 2, 2]) await shop.ship(order);
    await expect.poll(() => device.tray.shown.length).toBe(3);

    device.forgetSubscriptions();
    await shop.ship(3);
    const page = await visit(device, shop, 'on');
    await expect(page.getByRole('listitem')).toHaveText([/Order 2/, /Order 1/]);
    await page.getByRole('button', { name: 'Done' }).last().click();
    await expect(page.getByRole('listitem')).toHaveText([/Order 2/]);
    await expect.poll(() => device.tray.open.map(({ title }) => title)).not.toContain('Order 1 is shipped');
    await expectMoved(device, shop, 4);

    await page.getByRole('button', { name: 'Switch' }).click();
    await expect(page.getByRole('status')).toHaveText('off');
    await visit(device, shop, 'off');
    await expect.poll(() => shop.endpoints()).toEqual([]);
  },
);

test('a move to another scope loses nobody, wherever it is interrupted', both, async ({ device, shop }) => {
  const blank = await device.open(`${shop.url}key`);
  for (const step of ['register', 'subscribe', 'PUT', 'DELETE', 'unregister']) {
    await blank.evaluate(makeLegacy, { scope: '/legacy/', key: shop.key });
    await interrupt(device, shop, step);
    const delivered = device.push.delivered.length;
    await shop.ship(`during-${step}`);
    await expect.poll(() => device.push.delivered.length, `a push after ${step}`).toBeGreaterThan(delivered);
    await expectMoved(device, shop, `after-${step}`);
  }
});

test(
  'a change of key in the same scope is finished by the next visit, wherever it is interrupted',
  both,
  async ({ device, shop }) => {
    const blank = await device.open(`${shop.url}key`);
    for (const step of ['unsubscribe', 'subscribe', 'PUT', 'DELETE']) {
      await blank.evaluate(makeLegacy, {
        scope: '/',
        script: '/worker.js',
        key: generateVAPIDKeys().publicKey,
      });
      await interrupt(device, shop, step);
      await expectMoved(device, shop, `after-${step}`);
    }
  },
);

test('two tabs move it once, and someone who had push off is left off', async ({
  device,
  shop,
  pushService,
}) => {
  const blank = await device.open(`${shop.url}key`);
  await blank.evaluate(makeLegacy, { scope: '/legacy/' });
  await (await visit(device, shop, 'off')).close();
  expect(pushService.channels).toEqual([]);

  await blank.evaluate(makeLegacy, { scope: '/legacy/', key: shop.key });
  await Promise.all([visit(device, shop, 'on'), visit(device, shop, 'on')]);
  await expectMoved(device, shop, 'once');
  expect(device.push.opened).toBe(2);
});

test.describe('with the pattern of an earlier app', () => {
  test.use({ serverEnv: { PUSHTRAY_FORMER_WORKER: '/old-*/' } });

  test("Pushtray's own page takes its subscriber over, and the operator sees it", async ({
    device,
    server,
  }) => {
    const page = await device.open(server.url);
    await page.evaluate(makeLegacy, {
      scope: '/old-app/',
      script: '/sw.js',
      key: generateVAPIDKeys().publicKey,
    });
    await page.reload();
    await signIn(page, server.admin);

    await expect
      .poll(async () => (await server.cli(['keys', 'status'])).stdout)
      .toContain('1 subscribed, 1 moved');
    await expect.poll(() => page.evaluate(scopes)).toEqual(['/']);
    await page.close();
    await server.publish(server.admin, { title: 'Moved' });
    await device.tray.find('Moved');
  });
});
