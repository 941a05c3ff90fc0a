import { describe, expect, it } from 'vitest';
import { DAY, HOUR } from '../../server/base/time.ts';
import { saveBackup } from '../../server/operations/backup/backup.ts';
import { checkBackup, restoreBackup } from '../../server/operations/backup/restore.ts';
import { prune } from '../../server/operations/retention.ts';
import { brief, openPhone } from '../../testing/history.ts';
import { makeTopic, setPolicy, setRole } from '../../testing/household.ts';
import { install } from '../../testing/installation.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { DIALECTS } from '../../testing/place.ts';
import { LIMITS } from '../protocol/limits.ts';
import { readPage } from './read.ts';
import { countUndone, setStates } from './states.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const site = await install(dialect);
    const ada = await site.user('ada');
    return { ...site, ada, phone: await openPhone(site, ada), slow: await openPhone(site, ada, -400 * DAY) };
  }

  it('an undo does not bring back what another device has deleted, though it comes later', async () => {
    const { ada, phone, context, skipAhead } = await setUp();
    const { id } = await ada.publish();
    await phone.sync();
    const undo = await phone.set(id, 'handled');
    await ada.setState(id, 'deleted');
    await skipAhead(HOUR);
    await setStates(phone.db, undo, context.now());
    expect(await countUndone(phone.db, undo)).toBeUndefined();

    await phone.sync();
    expect(await countUndone(phone.db, undo)).toBe(0);
    expect(await ada.titles('state=deleted')).toEqual(['Hello']);
  });

  it('an undo takes back a deletion whose answer was lost', async () => {
    const { ada, phone, context, skipAhead } = await setUp();
    const { id } = await ada.publish();
    await phone.sync();
    const undo = await phone.set(id, 'deleted');
    await expect(phone.sync(() => Promise.reject(new Error('Lost')))).rejects.toThrow('Lost');
    await skipAhead(HOUR);
    await setStates(phone.db, undo, context.now());
    await phone.sync();
    expect(await ada.titles('state=open')).toEqual(['Hello']);
  });

  it('a first sync brings what is deleted only if it is asked to', async () => {
    const { ada, phone } = await setUp();
    await ada.setState((await ada.publish()).id, 'deleted');
    expect((await ada.call('POST', '/api/sync', { now: 0 })).json.entries).toEqual([]);
    await phone.sync();
    expect(await phone.list({ view: 'deleted' })).toMatchObject([{ title: 'Hello' }]);
  });

  it('of two changes made blind to each other the later wins, by true time and not by the clocks', async () => {
    const { ada, phone, slow, skipAhead } = await setUp();
    const { id } = await ada.publish();
    await Promise.all([phone.sync(), slow.sync()]);
    await phone.set(id, 'deleted');
    await skipAhead(HOUR);
    await slow.set(id, 'handled');
    await skipAhead(HOUR);

    for (const device of [slow, phone, slow]) await device.sync();
    for (const device of [phone, slow]) expect(await device.list()).toMatchObject([{ state: 'handled' }]);
  });

  it("a push takes the place of its own sender's alone, so a device that cannot sync loses nothing", async () => {
    const { ada, phone, user } = await setUp();
    const bob = await user('bob');
    await ada.call('PUT', '/api/topics/@ada/members/bob', { role: 'writer' });
    const late = await bob.publish({ title: 'Late guest', topic: '@ada', key: 'j' });
    for (const [as, title, key] of [
      [ada, 'Owner', 'k'],
      [bob, 'Guest', 'k'],
      [bob, 'Guest again', 'k'],
      [ada, 'Newer', 'j'],
    ]) {
      await phone.push(await as.publish({ title, topic: '@ada', key }));
    }
    expect(await phone.push(late)).toMatchObject({ deservesAlert: true });
    expect(await phone.list()).toEqual((await ada.list()).map(brief));
  });

  it('what a member handled and then deleted offline is handled for the team', async () => {
    const { ada, phone, user } = await setUp();
    const bob = await user('bob');
    await makeTopic(ada, 'home');
    await setRole(ada, 'home', 'bob', 'reader');
    await setPolicy(ada, 'home', { shared: true });
    const { id } = await ada.publish({ title: 'Fire', topic: 'home' });
    await phone.sync();
    for (const state of ['handled', 'deleted']) await phone.set(id, state);
    await phone.sync();
    expect(await bob.list()).toMatchObject([{ state: 'handled', handledBy: [{ user: 'ada' }] }]);
    expect(await ada.titles('state=deleted')).toEqual(['Fire']);
  });

  it('a new device gets the newest page first, and nothing of it counts as news', async () => {
    const { ada, phone } = await setUp();
    await Promise.all(Array.from({ length: 300 }, () => ada.publish()));
    const newest = await ada.publish();
    const [seen, progress] = [[], []];
    await phone.sync(
      async () => seen.push((await phone.list())[0]?.id),
      (one) => progress.push(one),
    );

    expect(seen).toEqual([undefined, newest.id]);
    expect(progress).toMatchObject([
      { arrived: [], filling: true },
      { arrived: [], filling: false },
    ]);
    expect(await phone.list()).toHaveLength(301);
  });

  describe('with logs of 60 kB', () => {
    const publishLogs = async (ada, count) => {
      const sent = [];
      for (let index = 0; index < count; index++)
        sent.push(await ada.publish({ body: `${index} `.padEnd(60_000, 'x') }));
      return sent;
    };

    it('no answer is much over the limit, for a first sync, later ones, receipts or changes', async () => {
      const { ada, phone } = await setUp();
      const before = await publishLogs(ada, 12);
      await phone.sync();
      const after = await publishLogs(ada, 12);
      for (const one of after) await phone.push({ ...one, body: 'Cut', partial: true });
      await phone.sync();
      for (const { id } of [...before, ...after]) await phone.set(id, 'handled');
      await phone.sync();

      expect(Math.max(...phone.answerBytes)).toBeLessThan(1.02 * LIMITS.syncBytes);
      expect(phone.answerBytes.reduce((sum, bytes) => sum + bytes)).toBeLessThan(49 * 60_500);
      const { items } = await readPage(phone.db, { view: 'handled' });
      expect(items.map(({ body }) => body.length)).toEqual(Array(24).fill(60_000));
      expect(await ada.list('state=handled')).toHaveLength(24);
    });

    it('a device that names more than an answer holds gets the rest in the next ones', async () => {
      const { ada } = await setUp();
      const ids = (await publishLogs(ada, 10)).map(({ id }) => id);
      const follow = async (request) => {
        const answers = [];
        for (let next = request; answers.at(-1)?.more !== false; next = { cursor: answers.at(-1).cursor }) {
          answers.push((await ada.call('POST', '/api/sync', { now: Date.now(), ...next })).json);
        }
        return answers;
      };
      const { cursor } = (await follow({})).at(-1);

      const answers = await follow({ cursor, received: ids });
      expect(answers.map(({ entries }) => entries.length)).toEqual([4, 4, 2]);
      expect(answers.flatMap(({ entries }) => entries.map(({ id }) => id)).sort()).toEqual(ids);
    });

    it('two entries that do not fit together come one by one, and answers are compressed for those who ask', async () => {
      const { ada, phone } = await setUp();
      const action = { type: 'http', label: 'Go', url: 'https://example.com', body: '"'.repeat(8000) };
      const huge = { body: `a${'\\'.repeat(65_000)}`, title: '語'.repeat(1024), actions: [action] };
      await Promise.all([ada.publish(huge), ada.publish(huge)]);
      await phone.sync();
      expect([phone.answerBytes.length, (await phone.list()).length]).toEqual([2, 2]);

      const encodingFor = async (accepted) =>
        (await ada.call('POST', '/api/sync', { now: 0 }, { 'accept-encoding': accepted })).headers.get(
          'content-encoding',
        );
      expect(await Promise.all(['br, GZIP;q=0.5', 'identity', 'gzip;q=0'].map(encodingFor))).toEqual([
        'gzip',
        null,
        null,
      ]);
    });
  });

  it('a device that was away longer than the change log keeps starts anew, and its offline edit counts', async () => {
    const { ada, phone, skipAhead, context } = await setUp();
    const [edited, withdrawn] = [
      await ada.publish({ title: 'Edited' }),
      await ada.publish({ title: 'Only here' }),
    ];
    await phone.sync();
    await phone.set(edited.id, 'handled');
    await ada.call('DELETE', `/api/notifications/${withdrawn.id}`);
    await skipAhead(40 * DAY);
    await prune(context);
    await ada.publish({ title: 'Missed' });

    await phone.sync();
    expect((await phone.list()).map(({ title, state }) => `${title}: ${state}`)).toEqual([
      'Missed: open',
      'Only here: open',
      'Edited: handled',
    ]);
    expect(await ada.titles('state=handled')).toEqual(['Edited']);
  });

  it("a sender's clear beats an offline snooze from before it, but not one from after it", async () => {
    const { ada, phone, skipAhead } = await setUp();
    const [before, after] = [
      await ada.publish({ title: 'Down', topic: 'ops', key: 'a' }),
      await ada.publish({ title: 'Down', topic: 'ops', key: 'b' }),
    ];
    await phone.sync();
    await phone.set(before.id, 'snoozed');
    await skipAhead(HOUR);
    for (const key of ['a', 'b']) await ada.call('PUT', `/ops/${key}/clear`);
    await skipAhead(HOUR);
    await phone.set(after.id, 'snoozed');

    await phone.sync();
    expect(await phone.list()).toMatchObject([{ state: 'snoozed' }, { state: 'handled' }]);
    expect(await phone.list()).toEqual((await ada.list()).map(brief));
    expect((await ada.get(`/api/notifications/${before.id}/deliveries`)).json.handled).toEqual([]);
  });

  it('what was handled offline during a snooze stays handled when the snooze has ended meanwhile', async () => {
    const { ada, phone, skipAhead } = await setUp();
    const { id } = await ada.publish();
    await phone.sync();
    await phone.set(id, 'snoozed');
    await phone.sync();
    await skipAhead(HOUR);
    await phone.set(id, 'handled');
    await skipAhead(2 * DAY);

    await phone.sync();
    expect(await ada.list()).toMatchObject([{ state: 'handled' }]);
  });

  it.each([
    ['its recipient', (ada, id) => ada.setState(id, 'handled')],
    ['its sender', (ada) => ada.call('PUT', '/ops/a/clear')],
  ])(
    'what was snoozed in a backup, and handled by %s since, does not open again after a restore',
    async (_, handle) => {
      const { ada, phone, context, skipAhead } = await setUp();
      const { id } = await ada.publish({ title: 'Down', topic: 'ops', key: 'a' });
      await ada.setState(id, 'snoozed', new Date(context.now() + DAY).toISOString());
      const file = `${temporaryFolder('backup')}/backup`;
      await saveBackup(context.db, file);
      await skipAhead(HOUR);
      await handle(ada, id);
      await phone.sync();

      await restoreBackup(context.db, await checkBackup(file), { replace: true });
      await skipAhead(2 * DAY);
      await phone.sync();
      for (const list of [phone.list(), ada.list()]) expect(await list).toMatchObject([{ state: 'handled' }]);
    },
  );

  it('after a restore a device keeps what it alone has, and gives back the states that were lost', async () => {
    const { ada, phone, context } = await setUp();
    const { id } = await ada.publish({ title: 'In the backup' });
    const file = `${temporaryFolder('backup')}/backup`;
    await saveBackup(context.db, file);
    await ada.publish({ title: 'After the backup' });
    await ada.setState(id, 'handled');
    await phone.sync();

    await restoreBackup(context.db, await checkBackup(file), { replace: true });
    await ada.publish({ title: 'After the restore' });
    await phone.sync();
    expect((await phone.list({ view: 'open' })).map(({ title }) => title)).toEqual([
      'After the restore',
      'After the backup',
    ]);
    expect(await ada.titles('state=handled')).toEqual(['In the backup']);
  });
});
