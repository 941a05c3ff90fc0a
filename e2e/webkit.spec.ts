import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect } from '../testing/browser/fixtures.ts';
import { WebKit } from '../testing/browser/webkit.ts';
import { copyBuild } from '../testing/copy.ts';
import { startServer } from '../testing/server.ts';

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async webkit({}, use) {
    const webkit = await WebKit.start();
    await use(webkit);
    await webkit.close();
  },
});

const expectTitles = (webkit, ...titles) => expect.poll(() => webkit.texts('.row-title')).toEqual(titles);

async function signIn(webkit, server) {
  await webkit.goto(server.url);
  await webkit.type('[name=username]', server.admin.name);
  await webkit.type('[name=password]', server.admin.password);
  await webkit.click('[type=submit]');
  await expect.poll(async () => String(await webkit.texts('main'))).toContain('Your tray is ready');
  await expect.poll(() => webkit.evaluate(() => navigator.serviceWorker.controller?.state)).toBe('activated');
}

test('in WebKit she signs in, sees rows come, handles one, searches, and reloads offline', {
  tag: '@main',
}, async ({ webkit, server }) => {
  await signIn(webkit, server);
  // WebKit prints no console under automation.
  await webkit.evaluate(() => {
    window.faults = [];
    for (const type of ['error', 'unhandledrejection', 'securitypolicyviolation'])
      addEventListener(type, (event) =>
        faults.push(String(event.message ?? event.reason ?? event.blockedURI)),
      );
  });
  const api = server.api();
  const sentence = 'the quick brown fox jumps over the lazy dog '.repeat(4).trim();
  await api.publish({ title: 'Disk full', body: sentence });
  await api.publish({ title: 'Door open' });
  const { id } = await api.publish({ title: 'Backup finished' });
  await expectTitles(webkit, 'Backup finished', 'Door open', 'Disk full');

  await webkit.click(`[data-id="${id}"] [aria-label="Mark handled"]`);
  await expect.poll(() => api.titles('state=handled')).toEqual(['Backup finished']);

  await webkit.type('[type=search]', 'door');
  await expectTitles(webkit, 'Door open');
  // More letters in a moment than WebKit allows changes of the address.
  await webkit.evaluate(async (text) => {
    const box = document.querySelector('[type=search]');
    for (let length = 1; length <= text.length; length++) {
      box.value = text.slice(0, length);
      box.dispatchEvent(new Event('input'));
      await new Promise((resolve) => setTimeout(resolve));
    }
  }, sentence);
  await expectTitles(webkit, 'Disk full');
  await expect.poll(() => webkit.evaluate(() => location.hash)).toBe(`#/?q=${sentence.replaceAll(' ', '+')}`);
  await webkit.evaluate(() => history.back());
  await expectTitles(webkit, 'Door open', 'Disk full');
  expect(await webkit.evaluate(() => faults)).toEqual([]);

  await server.stop();
  await webkit.reload();
  await expect.poll(() => webkit.texts('.banner p')).toEqual([expect.stringContaining('does not answer')]);
  await expectTitles(webkit, 'Door open', 'Disk full');
  expect(await webkit.evaluate(() => 'faults' in window)).toBe(false);
});

/** Goes before the built worker. WebKitGTK gets no pushes and no permission, so the page posts each payload. */
function takePushesFromPage() {
  self.addEventListener('message', ({ data: { payload }, ports: [page] }) => {
    if (!payload) return;
    const shown = [];
    self.registration.showNotification = async (title, { body }) => void shown.push({ title, body });
    const event = new PushEvent('push', { data: payload });
    event.waitUntil = (work) => work.then(() => page.postMessage(shown));
    self.dispatchEvent(event);
  });
}

test("in WebKit the worker stores and shows the server's push, with the server gone", async ({
  webkit,
  pushService,
}) => {
  const { app, command } = copyBuild();
  writeFileSync(join(app, 'sw.js'), `(${takePushesFromPage})();${readFileSync(join(app, 'sw.js'))}`);
  const server = await startServer({ command, pushServices: [pushService] });
  await signIn(webkit, server);
  // With the app closed, no live event can bring the notification first.
  await webkit.goto(`${server.url}/api/health`);
  const subscriber = pushService.subscribe();
  await server.api().call('POST', '/api/devices', { subscription: subscriber.subscription });
  await server.publish(server.admin, {
    title: 'Backup failed',
    body: 'The **disk** is full',
    markdown: true,
  });
  await expect.poll(() => subscriber.texts).toHaveLength(1);
  await server.close();

  const shown = await webkit.evaluate(async (payload) => {
    const { port1, port2 } = new MessageChannel();
    (await navigator.serviceWorker.ready).active.postMessage({ payload }, [port2]);
    return new Promise((resolve) => Object.assign(port1, { onmessage: ({ data }) => resolve(data) }));
  }, subscriber.texts[0]);
  expect(shown).toEqual([{ title: 'Backup failed', body: 'The disk is full' }]);
  await webkit.goto(server.url);
  await expectTitles(webkit, 'Backup failed');
});
