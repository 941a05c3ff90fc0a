import { describe, expect, it } from 'vitest';
import { syncChange } from '../../testing/alerting.ts';
import { installEscalating } from '../../testing/escalating.ts';
import { makeTopic, removeMember, setPolicy } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, MINUTE } from '../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it('what is below the least priority starts its clock only when it rises', async () => {
    const { report, after } = await installEscalating(dialect);
    await report({ priority: 2 });
    expect(await after(60)).toEqual([]);
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('reporting again does not restart it, and a delay does not count', async () => {
    const { bob, report, after } = await installEscalating(dialect);
    await report({ delay: '1h' });
    expect(await after(60)).toEqual([]);
    for (const minutes of [4, 4]) {
      await after(minutes);
      await bob.publish({ title: 'Also down', topic: 'home', key: 'db' });
      await report();
    }
    expect(await after(2)).toEqual(['bob']);
    await report();
    expect([await after(19), await after(1)]).toEqual([['bob'], ['bob', 'ada+eve']]);
  });

  it.each([
    ['handling', ({ eve }, id) => eve.setState(id, 'handled')],
    [
      'handling it offline, before it was reported again',
      async ({ ada, report }, id) => {
        await report();
        await syncChange(ada, { id, state: 'handled' });
      },
    ],
    ['resolving', ({ report }) => report({ resolved: true })],
    ['withdrawing', ({ ada }, id) => ada.call('DELETE', `/api/notifications/${id}`)],
    ["ntfy's clear", ({ ada }) => ada.call('PUT', '/home/db/clear')],
    ['taking the steps away', ({ ada }) => setPolicy(ada, 'home', {})],
    [
      "deleting the topic, whatever its name's next owner sets",
      async ({ ada, root }) => {
        await ada.call('DELETE', '/api/topics/home');
        await makeTopic(root, 'home');
        await setPolicy(root, 'home', { steps: [{ after: 1, users: ['root'] }] });
      },
    ],
  ])('%s stops it', async (_, stop) => {
    const site = await installEscalating(dialect);
    await stop(site, (await site.report()).id);
    await site.skipAhead(DAY);
    const clocks = await site.context.db.sql
      .selectFrom('escalations')
      .innerJoin('notifications', 'id', 'notification_id')
      .select(['story', 'due_at'])
      .execute();
    expect(clocks.filter(({ story, due_at }) => story !== '[]' || due_at !== null)).toEqual([]);
  });

  it.each([
    ['stops it, though a snooze has paused it since', ({ ada, snooze }, id) => snooze(ada, id, 15), []],
    [
      'does not stop it, if it has been reopened since',
      ({ ada }, id) => ada.setState(id, 'handled').then(() => ada.setState(id, 'open')),
      ['bob', 'ada+eve'],
    ],
  ])('handling an earlier report offline %s', async (_, meanwhile, escalations) => {
    const site = await installEscalating(dialect);
    const { eve, report, after } = site;
    const [earlier, later] = [await report(), await report()];
    await after(2);
    await meanwhile(site, later.id);
    await after(16);
    await syncChange(eve, { id: earlier.id, state: 'handled', at: Date.now() - 17 * MINUTE });
    expect(await after(60)).toEqual(escalations);
  });

  it('once handled it stays stopped through further reports, until one is worse or comes after a long silence', async () => {
    const { ada, report, after } = await installEscalating(dialect);
    await ada.setState((await report()).id, 'handled');
    await report();
    expect([await ada.titles('state=open'), await after(60)]).toEqual([['Down'], []]);

    const graver = await report({ priority: 4 });
    expect(await after(10)).toEqual(['bob']);
    await ada.setState(graver.id, 'handled');
    await after(24 * 60);
    await report({ priority: 4 });
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('reopening starts it anew', async () => {
    const { ada, report, after } = await installEscalating(dialect);
    const { id } = await report();
    await after(8);
    await ada.setState(id, 'handled');
    await ada.setState(id, 'open');
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('a snooze by someone who was alerted pauses it, through further reports, and by anyone else does not', async () => {
    const { ada, bob, eve, report, after, snooze } = await installEscalating(dialect);
    const { id } = await report();
    await snooze(eve, id, 600);
    await after(4);
    await snooze(ada, id, 60);
    await after(30);
    const again = await report();
    expect([await after(30), await after(5), await after(1)]).toEqual([[], [], ['bob']]);

    await snooze(bob, again.id, 600);
    await after(100);
    await bob.setState(again.id, 'open');
    expect([await after(19), await after(1)]).toEqual([['bob'], ['bob', 'ada+eve']]);
    expect(await eve.titles('state=open')).toEqual(['Down']);
  });

  it('an alarm that flaps still gets to its step, and one that comes back later starts anew', async () => {
    const { report, after } = await installEscalating(dialect);
    for (const _ of [1, 2]) {
      await report();
      await after(4);
      await report({ resolved: true });
      await after(5);
    }
    await report();
    expect([await after(1), await after(1)]).toEqual([[], ['bob']]);
    await report({ resolved: true });
    await after(60);
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('a recovery that is repeated for hours ends the incident too', async () => {
    const { report, after } = await installEscalating(dialect);
    await report();
    await after(29);
    for (const _ of [1, 2, 3]) await report({ resolved: true }).then(() => after(5));
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('once every step has fired, only a report after a long silence starts it anew', async () => {
    const { report, after } = await installEscalating(dialect);
    await report();
    await after(11 * 60);
    await report();
    expect(await after(12 * 60)).toEqual(['bob', 'ada+eve']);
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('a late "handled" for an alarm that has recovered does not stop the next one', async () => {
    const { bob, report, after } = await installEscalating(dialect);
    const { id } = await report();
    await report({ resolved: true });
    await after(60);
    await report();
    await syncChange(bob, { id, state: 'handled' });
    expect(await after(10)).toEqual(['bob']);
  });

  it.each([
    ['leaves', ({ bob }) => removeMember(bob, 'home', 'bob')],
    ['is removed as a user', ({ root }) => root.call('DELETE', '/api/users/bob')],
  ])('the snooze of someone who %s pauses the clock no longer', async (_, remove) => {
    const site = await installEscalating(dialect);
    const { bob, report, after, snooze } = site;
    const { id } = await report();
    await after(10);
    await snooze(bob, id, 7 * 24 * 60);
    await after(60);
    await remove(site);
    expect([await after(19), await after(1)]).toEqual([['bob'], ['bob', 'ada+eve']]);
  });
});
