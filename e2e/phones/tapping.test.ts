import { describe, expect, it } from 'vitest';
import { MINUTE } from '../../server/base/time.ts';
import { Android } from './android.ts';
import { IPhone } from './iphone.ts';
import { SCOPE } from './phone.ts';
import { libraryWorker } from './scripts.ts';
import { setUp } from './set-up.ts';

const SETTINGS = `${SCOPE}#/settings`;

/** Two alerts have come while the app was closed, or in the background on its settings. */
async function alerted({ isRunning = false, ...traits }) {
  const site = await setUp(IPhone);
  const phone = Object.assign(site.phone, traits);
  if (isRunning) (await phone.openApp(SETTINGS)).setHidden(true);
  await phone.receive(await site.pushesOf({ title: 'Older' }, { title: 'Newer' }));
  const [newer, older] = (await site.ada.list()).map(({ id }) => `${SCOPE}#/n/${id}`);
  return { ...site, newer, older };
}

describe('a tap on the model of an iPhone', () => {
  it.each([
    ['an app in the background, which its worker cannot find', { isRunning: true }],
    ['a closed app, which opens at its start', {}],
    ['a closed app, by `navigate`', { knowsNavigate: true }],
  ])('opens the notification in %s, and only once', async (_, traits) => {
    const { phone, older } = await alerted(traits);
    const page = await phone.tap('Older');
    expect(page.location.href).toBe(older);

    page.location.assign(SETTINGS);
    page.setHidden(true);
    await phone.openApp();
    expect(page.location.href).toBe(SETTINGS);
  });

  it.each([{ dropsClicks: true }, { knowsNavigate: true }])(
    'of which a running app hears nothing has the newest alert pointed out, once (%j)',
    async (traits) => {
      const { phone } = await alerted({ isRunning: true, ...traits });
      const page = await phone.tap('Newer');
      page.setHidden(true);
      await phone.openApp();
      expect([page.location.href, page.pointedOut]).toEqual([SETTINGS, ['Newer']]);
    },
  );

  it('has a repeated alert pointed out, though newer notifications are listed', async () => {
    const { phone, pushesOf, skipAhead, subscriber } = await setUp(IPhone);
    await phone.receive(await pushesOf({ title: 'Door', repeat: '1m' }, { title: 'Newer' }), MINUTE);
    await skipAhead(MINUTE);
    await expect.poll(() => subscriber.texts).toHaveLength(3);
    await phone.receive(subscriber.texts.slice(-1));
    expect((await phone.openApp()).pointedOut).toEqual(['Door']);
  });

  it('has nothing pointed out that is on screen, or handled', async () => {
    const { phone, newer, ada, pushesOf } = await alerted({ knowsNavigate: true });
    const page = await phone.tap('Newer');
    page.setHidden(true);
    const pushes = await pushesOf({ title: 'Handled elsewhere' });
    await ada.call('PUT', `/api/notifications/${(await ada.list())[0].id}/state`, { state: 'handled' });
    await phone.receive(pushes);
    await phone.openApp();
    expect([page.location.href, page.pointedOut]).toEqual([newer, []]);
  });

  it('that opened nothing does not take over a later visit', async () => {
    const { phone } = await alerted({ isRunning: true });
    const { page } = phone;
    phone.page = { setHidden() {} };
    await phone.tap('Older');
    await phone.pass(2 * MINUTE);
    await Object.assign(phone, { page }).openApp();
    expect(page.location.href).toBe(SETTINGS);
  });

  it('on an alert with a link does not take the app off its own page', async () => {
    const { phone, pushesOf } = await setUp(IPhone);
    await phone.receive(await pushesOf({ title: 'Linked', url: 'https://example.com/build' }));
    const page = await phone.tap('Linked');
    expect([page.location.href, page.pointedOut]).toEqual([SCOPE, ['Linked']]);
  });
});

it("`navigate` is set neither on Android nor by `pushtray/worker`, whose apps count on the click's event", async () => {
  const library = `${await libraryWorker()}; pushtray.keepPushes({ read: () => ({ title: 'Hello' }) })`;
  for (const { phone, pushesOf } of [await setUp(Android), await setUp(IPhone, library)]) {
    await phone.receive(await pushesOf({ title: 'Hello' }));
    expect(phone.tray.map(({ title, navigate }) => [title, navigate])).toEqual([['Hello', undefined]]);
  }
});
