import { describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../server/base/time.ts';
import { beQuiet } from '../../testing/household.ts';
import { Android } from './android.ts';
import { IPhone } from './iphone.ts';
import { numbered, setUp } from './set-up.ts';

const LAST = { title: 'Last', priority: 2 };

describe.each([
  ['an iPhone', IPhone],
  ['Android', Android],
])('after lost pushes, on the model of %s', (_, Model) => {
  /** A phone that has synced before. `outOfTunnel` hands it only the last of the pushes. */
  async function synced() {
    const site = await setUp(Model);
    const { phone, pushesOf } = site;
    await phone.receive(await pushesOf({ title: 'Before', priority: 1 }));
    async function outOfTunnel(...all) {
      const pushes = await pushesOf(...all);
      await phone.receive(pushes.slice(-1));
      return pushes;
    }
    return { ...site, outOfTunnel };
  }

  it('an urgent one rings as itself, once, even if its push comes after all', async () => {
    const { phone, outOfTunnel } = await synced();
    const [fire] = await outOfTunnel({ title: 'Fire', body: 'In the cellar', priority: 5 }, LAST);
    expect(phone.titles).toEqual(['Before', 'Last', 'Fire']);
    expect(phone.tray.at(-1)).toMatchObject({ body: 'In the cellar', requireInteraction: true });

    phone.stopWorker();
    await phone.receive([fire]);
    await outOfTunnel({ title: 'Later', priority: 1 });
    expect(phone.rung).toEqual(['Fire']);
  });

  it('the three most urgent ring, and the others are summed up in silence', async () => {
    const { phone, outOfTunnel } = await synced();
    await outOfTunnel(
      { title: 'Fire', priority: 5 },
      ...numbered(4, { priority: 4 }),
      { title: 'Usual' },
      LAST,
    );
    expect(phone.rung).toEqual(['No. 3', 'No. 4', 'Fire']);
    expect(phone.tray.at(-1)).toMatchObject({ title: '3 new notifications', body: 'Usual\nNo. 2\nNo. 1' });
  });

  it('an urgent one rings though a summary is already up', async () => {
    const { phone, outOfTunnel } = await synced();
    await outOfTunnel({ title: 'Usual' }, LAST);
    await outOfTunnel({ title: 'Smoke', priority: 4 }, { title: 'Later', priority: 2 });
    expect(phone.rung).toEqual(['Smoke']);
  });

  it('nothing rings that was handled, replaced or muted meanwhile', async () => {
    const { phone, ada, pushesOf } = await synced();
    await pushesOf({ title: 'Handled', priority: 5 }, { title: 'Down', priority: 5, key: 'host' });
    await ada.call('PUT', `/api/notifications/${(await ada.list())[1].id}/state`, { state: 'handled' });
    await pushesOf({ title: 'Up', priority: 2, key: 'host' }, { topic: 'noise', title: 'Hum', priority: 1 });
    await ada.call('PATCH', '/api/topics/noise', { muted: true });
    await ada.publish({ topic: 'noise', title: 'Muted', priority: 5 });
    await phone.receive(await pushesOf(LAST));
    expect([phone.rung, phone.badge]).toEqual([[], 5]);
  });

  it("a new device's first sync is silent", async () => {
    const { phone, pushesOf } = await setUp(Model);
    await phone.receive((await pushesOf({ title: 'Old', priority: 5 }, LAST)).slice(-1), 5 * MINUTE);
    await phone.receive(await pushesOf({ title: 'Later', priority: 2 }));
    expect([phone.titles, phone.badge]).toEqual([['Last', 'Later'], 3]);
  });

  it('one that sync found while its push could still come rings after the next push', async () => {
    const { phone, pushesOf } = await synced();
    const [first, , last] = await pushesOf(
      { title: 'First', priority: 2 },
      { title: 'Fire', priority: 5 },
      LAST,
    );
    await phone.receive([first]);
    expect([phone.rung, phone.badge]).toEqual([[], 4]);
    phone.stopWorker();
    await phone.receive([last]);
    expect(phone.rung).toEqual(['Fire']);
  });

  it('one that is long overdue rings even after the push of something older', async () => {
    const { phone, pushesOf } = await synced();
    const [older] = await pushesOf({ title: 'Older', priority: 2 }, { title: 'Fire', priority: 5 });
    await phone.pass(5 * MINUTE);
    await phone.receive([older]);
    expect(phone.rung).toEqual(['Fire']);
  });

  it('after a push dated a year ahead, one whose push can still come is not taken for lost', async () => {
    const { phone, pushesOf } = await synced();
    const ahead = JSON.parse((await pushesOf({ title: 'Ahead', priority: 2 }))[0]);
    ahead.notification.data.notification.createdAt = new Date(Date.now() + 365 * DAY).toISOString();
    await phone.receive([JSON.stringify(ahead)]);
    const [first] = await pushesOf({ title: 'First', priority: 2 }, { title: 'Fire', priority: 5 });
    await phone.receive([first]);
    expect([phone.titles, phone.rung]).toEqual([['Before', 'Ahead', 'First'], []]);
  });

  it('copies ring once for all, and not at all where the newest has rung', async () => {
    const { phone, outOfTunnel } = await synced();
    await outOfTunnel(...Array(3).fill({ title: 'Disk', priority: 5 }), LAST);
    await outOfTunnel(...Array(3).fill({ title: 'Door', priority: 5 }));
    expect(phone.rung).toEqual(['Disk', 'Door']);
  });

  it('of what came in quiet hours, only priority 5 rings beside their summary', async () => {
    const { phone, ada, pushesOf, skipAhead, subscriber } = await synced();
    await beQuiet(ada, HOUR);
    for (const fields of numbered(2, { priority: 4 })) await ada.publish(fields);
    await pushesOf({ title: 'Fire', priority: 5 });
    await Promise.all([skipAhead(2 * HOUR), phone.pass(2 * HOUR)]);
    await expect.poll(() => subscriber.texts).toHaveLength(3);
    await phone.receive(subscriber.texts.slice(-1));
    await phone.receive(await pushesOf(LAST));
    expect(phone.rung).toEqual(['2 notifications during quiet hours', 'Fire']);
  });

  it('one whose alert is up, but which could not be stored, does not ring again', async () => {
    const { phone, pushesOf } = await synced();
    phone.stopWorker();
    phone.hanging.add('storage');
    await phone.receive(await pushesOf({ title: 'Fire', priority: 5 }), MINUTE);
    phone.hanging.clear();
    phone.stopWorker();
    await phone.receive(await pushesOf(LAST));
    expect([phone.rung, phone.badge]).toEqual([['Fire'], 3]);
  });
});

it('on the model of Android, a lost urgent one is not folded into a burst, and makes room in a full tray', async () => {
  const { phone, pushesOf } = await setUp(Android);
  for (const push of await pushesOf(...numbered(14, { priority: 2 })))
    await phone.receive([push], 5 * MINUTE);
  const pushes = await pushesOf(...[1, 2, 3].map((n) => ({ title: `Smoke ${n}`, priority: 4 })), LAST);
  await phone.receive(pushes.slice(-1));
  expect(phone.rung).toEqual(['Smoke 1', 'Smoke 2', 'Smoke 3']);
  expect(phone.tray).toHaveLength(15);
  expect(phone.tray.flatMap(({ data }) => data.ids)).toHaveLength(18);
});
