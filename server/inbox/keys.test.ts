import { describe, expect, it } from 'vitest';
import { inboxOf, installHousehold, removeMember, setRole } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, iso } from '../base/time.ts';

const alarm = (title, more?) => ({ title, topic: 'home', key: 'disk', ...more });

describe.each(DIALECTS)('on %s', (dialect) => {
  const setUp = () => installHousehold(dialect);

  it("in a personal inbox a guest's keys are separate, in the tray too", async () => {
    const { ada, bob, device, skipAhead } = await setUp();
    const phone = await device(ada);
    await setRole(ada, '@ada', 'bob', 'writer');
    await ada.publish({ title: 'Open', key: 'k' });
    await ada.publish({ title: 'Waiting', key: 'k', delay: '1h' });
    await bob.publish({ title: 'Guest', topic: '@ada', key: 'k' });
    await expect.poll(() => new Set(phone.payloads.map(({ notification }) => notification.tag)).size).toBe(2);
    await bob.publish({ title: 'Guest again', topic: '@ada', key: 'k' });
    expect(await ada.titles()).toEqual(['Guest again', 'Open']);

    await bob.call('DELETE', '/@ada/k');
    expect(await inboxOf(ada)).toEqual(['Open: open']);
    await skipAhead(HOUR);
    expect(await inboxOf(ada)).toEqual(['Waiting: open']);
  });

  it('in a shared topic, what another user replaces stays listed as handled', async () => {
    const { ada, bob } = await setUp();
    await ada.publish(alarm('From ada'));
    await ada.publish(alarm('Waiting', { delay: '1h' }));
    await bob.publish(alarm('From bob'));
    const { id } = await bob.publish(alarm('From bob again'));
    expect(await inboxOf(bob)).toEqual(['From bob again: open', 'From ada: handled']);

    await bob.call('DELETE', `/api/notifications/${id}`);
    expect(await ada.list()).toMatchObject([
      {
        title: 'Not delivered: Waiting',
        state: 'handled',
        body: expect.stringContaining('bob has replaced it'),
      },
      { title: 'From ada', state: 'handled', replaced: true },
    ]);
  });

  it.each([
    ['its key', (ada) => ada.publish(alarm('New'))],
    ["ntfy's id", (ada, id) => ada.call('POST', `/home/${id}?title=New`, 'x')],
  ])(
    'a removed member keeps what was received, with its file, when it is replaced by %s',
    async (_, send) => {
      const { ada, bob } = await setUp();
      const { id } = (await ada.call('PUT', '/home/disk?title=Old&filename=log.txt', 'The log')).json;
      await removeMember(ada, 'home', 'bob');
      await send(ada, id);
      await send(ada, id);
      expect([await inboxOf(ada), await inboxOf(bob)]).toEqual([['New: open'], ['Old: open']]);
      expect((await bob.get(`/${(await bob.list())[0].file.url}`)).text).toBe('The log');
      expect((await bob.get(`/api/notifications/${id}/replacement`)).status).toBe(404);
    },
  );

  it('one that was replaced leads to the latest', async () => {
    const { ada, bob } = await setUp();
    const sent = [];
    for (const as of [ada, ada, bob, bob]) sent.push(await as.publish(alarm(`Number ${sent.length}`)));
    const found = [];
    for (const { id } of sent) found.push((await ada.get(`/api/notifications/${id}/replacement`)).json.title);
    expect(found).toEqual(['Number 3', 'Number 3', 'Number 3', 'Not Found']);
  });

  describe('a snooze', () => {
    it('stands when the alarm is reported again, by anyone, and ends with a push of the latest', async () => {
      const { ada, bob, device, skipAhead } = await setUp();
      const until = iso(Date.now() + HOUR);
      await ada.setState((await ada.publish(alarm('91%', { priority: 4 }))).id, 'snoozed', until);
      const phone = await device(ada);
      await ada.publish(alarm('92%', { priority: 4 }));
      await bob.publish(alarm('93%'));
      expect(await ada.list('state=snoozed')).toMatchObject([{ title: '93%', snoozedUntil: until }]);
      expect(await bob.titles('state=open')).toEqual(['93%']);

      await skipAhead(HOUR);
      await expect
        .poll(() => phone.payloads)
        .toMatchObject([{ notification: { title: '93%', data: { kind: 'again' } } }]);
    });

    it('ends when the priority has risen', async () => {
      const { ada, device } = await setUp();
      await ada.setState((await ada.publish(alarm('91%'))).id, 'snoozed', iso(Date.now() + HOUR));
      const phone = await device(ada);
      await ada.publish(alarm('99%', { priority: 4 }));
      await expect.poll(() => pushedTitles(phone)).toEqual(['99%']);
    });

    it.each([
      ['ada', 3, 'snoozed'],
      ['bob', 3, 'snoozed'],
      ['ada', 4, 'open'],
    ])(
      'set offline, before %s reported again with priority %i, leaves it %s',
      async (sender, priority, state) => {
        const site = await setUp();
        const { id } = await site.ada.publish(alarm('91%'));
        await site[sender].publish(alarm('92%', { priority }));
        const now = Date.now();
        const changes = [{ id, state: 'snoozed', at: now - 60_000, until: now + HOUR, basedOn: 0 }];
        await site.ada.call('POST', '/api/sync', { now, changes });
        expect((await inboxOf(site.ada))[0]).toBe(`92%: ${state}`);
      },
    );
  });

  it('a retry of one that has since been replaced gets its first answer', async () => {
    const { ada } = await setUp();
    const send = () => ada.call('POST', '/api/notifications', alarm('First'), { 'idempotency-key': 'one' });
    const { json } = await send();
    await ada.publish(alarm('Second'));
    expect([(await send()).json, await ada.titles()]).toEqual([json, ['Second']]);
  });
});
