import { describe, expect, it } from 'vitest';
import { TEST_KEY } from '../../../src/protocol/push.ts';
import { beQuiet, installHousehold, setPolicy, trailOf } from '../../../testing/household.ts';
import { install } from '../../../testing/installation.ts';
import { installMailing } from '../../../testing/mailing.ts';
import { openOutbox, openPushService } from '../../../testing/outbox.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { HOUR, iso, MINUTE, SECOND } from '../../base/time.ts';
import { fireDue } from '../../inbox/schedule.ts';
import { countRows } from '../../operations/backup/tables.ts';
import { prune } from '../../operations/retention.ts';
import { recordReceipts } from '../receipts.ts';

const COPY = { topic: 'home', title: 'Disk full', body: 'On db-1' };

/** Waits until all that is due has gone, and gives the data of the pushes that a device got since the last call. */
async function drain({ db, now }, device) {
  const due = () =>
    db.sql
      .selectFrom('deliveries')
      .select('id')
      .where('channel', '=', 'push')
      .where((eb) => eb.or([eb('status', 'in', ['ready', 'sending']), eb('due_at', '<=', now())]))
      .execute();
  await expect.poll(due).toEqual([]);
  const fresh = device.payloads.slice(device.seen ?? 0);
  device.seen = device.payloads.length;
  return fresh.map(({ notification }) => notification.data);
}

const idsOf = (pushes) => pushes.map(({ notification }) => notification.id).sort();

async function inTurn(count, send) {
  const ids = [];
  for (let index = 0; index < count; index++) ids.push(await send(index));
  return ids;
}

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(installer = installHousehold) {
    const site = await installer(dialect);
    const page = await site.page(site.ada);
    const phone = await site.device(page);
    const pushes = (device = phone) => drain(site.context, device);
    return {
      ...site,
      phone,
      pushes,
      rung: async (device = phone) => idsOf(await pushes(device)),
      flood: (count, more = {}, as = site.ada) =>
        inTurn(count, async () => (await as.publish({ ...COPY, ...more })).id),
      delivery: async (id) => (await trailOf(site.ada, id)).deliveries[0],
    };
  }

  it('three copies ring and then the last, while all are listed and the trail says why', async () => {
    const { ada, root, flood, rung, delivery, skipAhead } = await setUp();
    const ids = await flood(6);
    expect(await rung()).toEqual(ids.slice(0, 3));
    expect(await ada.list()).toHaveLength(6);
    const { entries } = (await ada.call('POST', '/api/sync', { now: 0 })).json;
    expect(entries).toMatchObject(Array(6).fill({ state: 'open', quiet: false }));
    expect(await delivery(ids[4])).toMatchObject({
      status: 'skipped',
      lastError: expect.stringMatching(/took its place/),
    });
    expect(await delivery(ids[5])).toMatchObject({
      status: 'queued',
      lastError: expect.stringMatching(/one a minute/),
    });

    for (const id of ids.slice(0, 5)) await ada.setState(id, 'handled');
    await skipAhead(40 * SECOND);
    expect(await rung()).toEqual([]);
    await skipAhead(20 * SECOND);
    expect(await rung()).toEqual([ids[5]]);
    expect(await delivery(ids[5])).toMatchObject({ status: 'accepted', attempts: 1 });
    expect(await delivery(ids[5])).not.toHaveProperty('lastError');
    expect((await ada.get('/api/devices')).json.devices[0]).not.toHaveProperty('lastError');
    expect((await root.get('/api/metrics')).text.match(/outcome=.*/g)).toEqual(['outcome="accepted"} 4']);
  });

  it('it stays at one a minute until two minutes pass with no push, and is then forgotten', async () => {
    const { context, flood, rung, skipAhead } = await setUp();
    await flood(3);
    await rung();
    for (let minute = 0; minute < 4; minute++) {
      const ids = await flood(2);
      expect(await rung()).toEqual([]);
      await skipAhead(MINUTE);
      expect(await rung()).toEqual([ids[1]]);
    }
    await skipAhead(70 * SECOND);
    await prune(context);
    const late = await flood(2);
    expect(await rung()).toEqual([late[0]]);
    await skipAhead(MINUTE);
    expect(await rung()).toEqual([late[1]]);

    await skipAhead(2 * MINUTE);
    const anew = await flood(4);
    expect(await rung()).toEqual(anew.slice(0, 3));
    await skipAhead(4 * MINUTE);
    await prune(context);
    expect(await countRows(context.db.sql, 'floods')).toBe(0);
  });

  it('copies that are over a minute apart are no flood', async () => {
    const { flood, rung, skipAhead } = await setUp();
    for (let round = 0; round < 4; round++) {
      await skipAhead(61 * SECOND);
      expect(await flood(1)).toEqual(await rung());
    }
    expect(await flood(1)).toEqual(await rung());
  });

  it('what differs in its sender, or in anything that the sender said, is not slowed', async () => {
    const { bob, token, flood, rung } = await setUp();
    await flood(4);
    await rung();
    for (const other of [
      { topic: '@ada' },
      { title: 'Other' },
      { body: 'Other' },
      { priority: 4 },
      { tags: ['other'] },
      { key: 'other' },
    ]) {
      expect(await flood(1, other)).toEqual(await rung());
    }
    for (const as of [bob, await token('ada')]) expect(await flood(1, {}, as)).toEqual(await rung());
    await flood(1);
    expect(await rung()).toEqual([]);
  });

  it('copies that nobody was to be pushed do not count', async () => {
    const { ada, flood, rung } = await setUp();
    await ada.call('PATCH', '/api/topics/home', { muted: true });
    await flood(4);
    await ada.call('PATCH', '/api/topics/home', { muted: false });
    expect(await flood(3)).toEqual(await rung());
  });

  it('a device that does not get the newer copy keeps the older', async () => {
    const { bob, device, flood, rung, skipAhead } = await setUp();
    const bobsPhone = await device(bob);
    const ids = await flood(4);
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    ids.push(...(await flood(1)));
    await bob.call('PATCH', '/api/topics/home', { muted: false });
    await skipAhead(MINUTE);
    expect(await rung()).toEqual([...ids.slice(0, 3), ids[4]]);
    expect(await rung(bobsPhone)).toEqual(ids.slice(0, 4));
  });

  it('when the last copy is handled or withdrawn, the latest that is still open rings', async () => {
    const { ada, flood, rung, delivery, skipAhead } = await setUp();
    const ids = await flood(7);
    await rung();
    await ada.setState(ids[6], 'handled');
    await ada.call('DELETE', `/api/notifications/${ids[5]}`);
    await skipAhead(MINUTE);
    expect(await rung()).toEqual([ids[4]]);
    expect(await delivery(ids[6])).toMatchObject({ status: 'skipped' });
    expect(await delivery(ids[6])).not.toHaveProperty('lastError');
  });

  it('snoozed copies that wake together are a flood of their own', async () => {
    const { ada, context, flood, rung, skipAhead } = await setUp();
    const ids = await flood(45);
    for (const id of ids) await ada.setState(id, 'snoozed', iso(context.now() + HOUR));
    await skipAhead(MINUTE);
    await rung();
    await skipAhead(HOUR);
    expect(await rung()).toHaveLength(3);
    await skipAhead(MINUTE);
    expect(await rung()).toHaveLength(1);
    expect(await ada.list('state=open')).toHaveLength(45);
  });

  it('copies that each repeat are slowed, until one is left', async () => {
    const { ada, flood, rung, skipAhead } = await setUp();
    const pushesIn = async (minutes) =>
      (await inTurn(minutes * 3, () => skipAhead(20 * SECOND).then(() => rung()))).flat();
    const ids = await flood(5, { repeat: '20s' });
    await rung();
    expect(await pushesIn(2)).toHaveLength(2);
    for (const id of ids.slice(1)) await ada.setState(id, 'handled');
    await pushesIn(3);
    expect(await pushesIn(1)).toEqual(Array(3).fill(ids[0]));
  });

  it('a repeat for one member does not cost another the copy that is waiting', async () => {
    const { bob, device, flood, rung, skipAhead } = await setUp();
    const bobsPhone = await device(bob);
    await flood(3);
    const [[repeating], [last]] = [await flood(1, { repeat: '10s' }), await flood(1)];
    await rung(bobsPhone);
    await bob.setState(repeating, 'handled');
    await skipAhead(10 * SECOND);
    await skipAhead(50 * SECOND);
    expect(await rung(bobsPhone)).toEqual([last]);
  });

  it('a late receipt does not cancel the push that waits', async () => {
    const { context, phone, flood, rung, skipAhead } = await setUp();
    await flood(2);
    const repeating = await flood(1, { repeat: '40s' });
    await rung();
    await skipAhead(40 * SECOND);
    await recordReceipts(context, phone.id, repeating);
    await skipAhead(20 * SECOND);
    expect(await rung()).toEqual(repeating);
  });

  it('copies that each escalate are slowed, and their repeats take no escalation away', async () => {
    const { ada, bob, device, flood, pushes, skipAhead } = await setUp();
    const bobsPhone = await device(bob);
    const escalations = async () => (await pushes(bobsPhone)).filter(({ escalated }) => escalated);
    await setPolicy(ada, 'home', { minPriority: 3, steps: [{ after: 10, users: ['bob'] }] });
    await flood(8, { repeat: '30s' });
    await skipAhead(10 * SECOND);
    expect(await escalations()).toHaveLength(3);
    await skipAhead(30 * SECOND);
    expect(await escalations()).toHaveLength(0);
    await skipAhead(30 * SECOND);
    expect(await escalations()).toHaveLength(1);
  });

  it("one notification's repeats, tests and recoveries are never slowed", async () => {
    const { flood, rung, skipAhead } = await setUp();
    const repeating = await flood(1, { title: 'Nag', repeat: '10s' });
    for (let round = 0; round < 5; round++) {
      expect(await rung()).toEqual(repeating);
      expect(await flood(1, { key: TEST_KEY })).toEqual(await rung());
      await flood(1, { title: `Down ${round}`, key: 'db' });
      await rung();
      expect(await flood(1, { title: 'Up', key: 'db', resolved: true })).toEqual(await rung());
      await skipAhead(10 * SECOND);
    }
  });

  it('a flood in quiet hours is summed up on time', async () => {
    const { ada, bob, device, flood, pushes, skipAhead } = await setUp();
    await device(bob);
    await beQuiet(ada, HOUR);
    await flood(5);
    await skipAhead(HOUR);
    expect(await pushes()).toEqual([{ kind: 'summary', count: 5 }]);
  });

  it('it holds across a restart', async () => {
    const site = await setUp();
    const ids = await site.flood(4);
    await site.rung();
    await site.stop();
    const { url, context, skipAhead } = await install(site.place, { pushHosts: site.service.host });
    ids.push(...(await site.flood(1, {}, site.ada.at(url))));
    expect(await drain(context, site.phone)).toEqual([]);
    await skipAhead(MINUTE);
    expect(idsOf(await drain(context, site.phone))).toEqual([ids[4]]);
  });

  it('slowed copies are mailed in one digest like any others', async () => {
    const { flood, skipAhead, expectMails } = await setUp(installMailing);
    await flood(20);
    await flood(20, { priority: 4 });
    await skipAhead(10 * MINUTE);
    await expectMails('20 notifications: Disk full');
  });

  it('skipped copies are not mailed as unpushed when the last device dies', async () => {
    const { ada, service, flood, rung, skipAhead, expectMails } = await setUp(installMailing);
    await flood(10);
    await skipAhead(MINUTE);
    await rung();
    service.answer(() => ({ status: 410 }));
    await ada.publish({ title: 'Missed' });
    await expectMails('2 notifications: Alerts have stopped on your last device');
  });

  describe('while the dispatcher is behind', () => {
    async function setUpOutbox() {
      const service = await openPushService();
      const outbox = await openOutbox(dialect, [service]);
      const { subscribers, send } = await outbox.audience(service);
      async function catchUp() {
        outbox.start();
        return idsOf(await drain(outbox.context, subscribers[0]).finally(() => outbox.stop()));
      }
      return { outbox, send, catchUp };
    }

    it('neither a newer copy nor a repeat puts off a push whose minute has come', async () => {
      const { outbox, send, catchUp } = await setUpOutbox();
      const sendCopy = () => send({ repeat: 60 });
      await inTurn(3, sendCopy);
      await catchUp();
      await outbox.context.db.write(({ sql }) =>
        sql.updateTable('entries').set({ state: 'handled' }).execute(),
      );
      const due = await sendCopy();
      outbox.skipAhead(MINUTE);
      await fireDue(outbox.context);
      await sendCopy();
      expect(await catchUp()).toEqual([due]);
    });

    it('copies under one key count only once pushed, and the latest goes in place of a due one', async () => {
      const { outbox, send, catchUp } = await setUpOutbox();
      const burst = async () => (await inTurn(5, () => send({ key: 'disk' }))).slice(-1);
      for (let round = 0; round < 3; round++) expect(await burst()).toEqual(await catchUp());
      await burst();
      expect(await catchUp()).toEqual([]);
      outbox.skipAhead(MINUTE);
      expect(await burst()).toEqual(await catchUp());
    });
  });
});

it('two servers on PostgreSQL count one flood', async () => {
  const site = await installHousehold('postgres');
  const phone = await site.device(site.ada);
  const other = await install(site.place, { pushHosts: site.service.host });
  await Promise.all(
    Array.from({ length: 20 }, (_, index) => site.ada.at(index % 2 ? other.url : site.url).publish(COPY)),
  );
  expect(await drain(site.context, phone)).toHaveLength(3);
  // Both clocks, or the server that is ahead would find the other's lease expired, and push again.
  await Promise.all([site.skipAhead(MINUTE), other.skipAhead(MINUTE)]);
  expect(await drain(site.context, phone)).toHaveLength(1);
});
