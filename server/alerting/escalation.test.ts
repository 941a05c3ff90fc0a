import { describe, expect, it } from 'vitest';
import { syncChange } from '../../testing/alerting.ts';
import {
  beQuiet,
  installHousehold,
  makeTopic,
  removeMember,
  setPolicy,
  setRole,
  trailOf,
} from '../../testing/household.ts';
import { install, pushedTitles } from '../../testing/installation.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, iso, MINUTE } from '../base/time.ts';
import { saveBackup } from '../operations/backup/backup.ts';
import { checkBackup, restoreBackup } from '../operations/backup/restore.ts';

const STEPS = [
  { after: 600, users: ['bob'] },
  { after: 1800, users: ['ada', 'eve'] },
];

/** ada is on duty. bob and eve have muted the topic, and hear only of escalations. */
async function setUp(dialect) {
  const site = await installHousehold(dialect);
  const { ada, bob, eve } = site;
  await setRole(ada, 'home', 'eve', 'reader');
  await setPolicy(ada, 'home', { shared: true, minPriority: 3, steps: STEPS });
  // A step that reaches nobody would have the next one fire at once.
  const phones = { ada: await site.device(ada), bob: await site.device(bob), eve: await site.device(eve) };
  for (const as of [bob, eve]) await as.call('PATCH', '/api/topics/home', { muted: true });
  let latest = { id: '' };
  return {
    ...site,
    phones,
    async report(fields = {}) {
      latest = await ada.publish({ title: 'Down', topic: 'home', key: 'db', ...fields });
      return latest;
    },
    /** Lets minutes pass, and gives whom each step has alerted so far. */
    async after(minutes) {
      await site.skipAhead(minutes * MINUTE);
      return (await trailOf(ada, latest.id)).escalations.map(({ users }) => users.join('+'));
    },
    snooze: (as, id, minutes) => as.setState(id, 'snoozed', iso(site.context.now() + minutes * MINUTE)),
  };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a policy is read by members, and refuses what it could not carry out', async () => {
    const { ada, eve } = await setUp(dialect);
    expect((await eve.get('/api/topics/home/policy')).json).toEqual({
      shared: true,
      minPriority: 3,
      steps: STEPS,
    });
    expect((await eve.get('/api/topics')).json.topics[1]).toMatchObject({
      shared: true,
      escalatesAfter: 1800,
    });
    expect((await eve.get('/api/topics/@eve/policy')).json).toEqual({
      shared: false,
      minPriority: 1,
      steps: [],
    });

    const refusals = [];
    for (const policy of [
      { steps: [{ after: 0, users: ['bob'] }] },
      { steps: [{ after: 1, users: [] }] },
      { steps: [{ after: 1, users: ['root'] }] },
      { steps: Array(6).fill(STEPS[0]) },
      { minPriority: 6 },
    ]) {
      const { status, field } = (await ada.call('PUT', '/api/topics/home/policy', policy)).json;
      refusals.push(`${status} ${field}`);
    }
    expect(refusals).toEqual([
      '400 steps.0.after',
      '400 steps.0.users',
      '400 steps.0.users',
      '400 steps',
      '400 minPriority',
    ]);
    expect((await ada.call('PUT', '/api/topics/home/policy', { step: STEPS })).status).toBe(400);
    expect((await eve.call('PUT', '/api/topics/home/policy', {})).status).toBe(403);
  });

  it('a name is found however its accents are typed', async () => {
    const { ada, user } = await setUp(dialect);
    await user('zoë');
    await setRole(ada, 'home', 'zoë', 'reader');
    await setPolicy(ada, 'home', { steps: [{ after: 1, users: [' zoë'.normalize('NFD')] }] });
    expect((await ada.get('/api/topics/home/policy')).json.steps).toEqual([{ after: 1, users: ['zoë'] }]);
  });

  it('each step fires once, at its time, through muting and quiet hours, and loudly', async () => {
    const { bob, device, report, after } = await setUp(dialect);
    const phone = await device(bob);
    await beQuiet(bob, 5 * HOUR);
    await report();
    expect(await after(9)).toEqual([]);
    expect(await after(1)).toEqual(['bob']);
    await expect
      .poll(() => phone.payloads)
      .toMatchObject([
        {
          notification: {
            title: 'Down',
            silent: false,
            data: { kind: 'again', escalated: true, notification: { priority: 4 } },
          },
        },
      ]);
    expect(await after(20)).toEqual(['bob', 'ada+eve']);
    expect(await after(600)).toEqual(['bob', 'ada+eve']);
    expect(pushedTitles(phone)).toEqual(['Down']);
  });

  it('what is below the least priority starts its clock only when it rises', async () => {
    const { report, after } = await setUp(dialect);
    await report({ priority: 2 });
    expect(await after(60)).toEqual([]);
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('reporting again does not restart it, and a delay does not count', async () => {
    const { bob, report, after } = await setUp(dialect);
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
        await ada.call('POST', '/api/sync', {
          now: 0,
          changes: [{ id, state: 'handled', at: 0, basedOn: 0 }],
        });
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
    const site = await setUp(dialect);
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
    const site = await setUp(dialect);
    const { eve, report, after } = site;
    const [earlier, later] = [await report(), await report()];
    await after(2);
    await meanwhile(site, later.id);
    await after(16);
    await syncChange(eve, { id: earlier.id, state: 'handled', at: Date.now() - 17 * MINUTE });
    expect(await after(60)).toEqual(escalations);
  });

  it('once handled it stays stopped through further reports, until one is graver or comes after a long silence', async () => {
    const { ada, report, after } = await setUp(dialect);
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
    const { ada, report, after } = await setUp(dialect);
    const { id } = await report();
    await after(8);
    await ada.setState(id, 'handled');
    await ada.setState(id, 'open');
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('a snooze by someone who was alerted holds it, through further reports, and by anyone else does not', async () => {
    const { ada, bob, eve, report, after, snooze } = await setUp(dialect);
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
    const { report, after } = await setUp(dialect);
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

  it('all is well for hours, said again and again, ends the matter too', async () => {
    const { report, after } = await setUp(dialect);
    await report();
    await after(29);
    for (const _ of [1, 2, 3]) await report({ resolved: true }).then(() => after(5));
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('once every step has fired, only a report after a long silence starts it anew', async () => {
    const { report, after } = await setUp(dialect);
    await report();
    await after(11 * 60);
    await report();
    expect(await after(12 * 60)).toEqual(['bob', 'ada+eve']);
    await report();
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('a late "handled" for an alarm that has recovered does not stop the next one', async () => {
    const { bob, report, after } = await setUp(dialect);
    const { id } = await report();
    await report({ resolved: true });
    await after(60);
    await report();
    await bob.call('POST', '/api/sync', { now: 0, changes: [{ id, state: 'handled', at: 0, basedOn: 0 }] });
    expect(await after(10)).toEqual(['bob']);
  });

  it.each([
    ['taken out', [STEPS[1]], ['bob'], ['ada+eve']],
    ['put in before it', [{ after: 300, users: ['ada'] }, ...STEPS], ['bob', 'ada'], ['ada+eve']],
    ['doubled', [...STEPS, { after: 1800, users: ['bob'] }], ['bob'], ['ada+eve', 'bob']],
  ])('no step is lost or repeated when one is %s while it runs', async (_, steps, before, atLast) => {
    const { ada, report, after } = await setUp(dialect);
    await report();
    await after(15);
    await setPolicy(ada, 'home', { steps });
    expect([await after(14), await after(1)]).toEqual([before, [...before, ...atLast]]);
  });

  it.each([
    ['leaves', ({ bob }) => removeMember(bob, 'home', 'bob')],
    ['loses her account', ({ root }) => root.call('DELETE', '/api/users/bob')],
  ])('the snooze of someone who %s holds it no longer', async (_, remove) => {
    const site = await setUp(dialect);
    const { bob, report, after, snooze } = site;
    const { id } = await report();
    await after(10);
    await snooze(bob, id, 7 * 24 * 60);
    await after(60);
    await remove(site);
    expect([await after(19), await after(1)]).toEqual([['bob'], ['bob', 'ada+eve']]);
  });

  it("after a restore, a new user does not take a removed one's place in a step", async () => {
    const { ada, root, context, user } = await setUp(dialect);
    await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['eve'] }] });
    await root.call('DELETE', '/api/users/eve');
    const file = `${temporaryFolder('backup')}/backup`;
    await saveBackup(context.db, file);
    await restoreBackup(context.db, await checkBackup(file), { replace: true });
    await user('newcomer');
    await setRole(ada, 'home', 'newcomer', 'reader');
    expect((await ada.get('/api/topics/home/policy')).json.steps).toEqual([{ after: 60, users: ['ada'] }]);
  });

  it('a step reaches a member who deleted it or came later, and the owners if those it names have left', async () => {
    const { ada, bob, eve, root, report, after } = await setUp(dialect);
    await eve.setState((await report()).id, 'deleted');
    await setRole(ada, 'home', 'root', 'reader');
    await setPolicy(ada, 'home', {
      steps: [
        { after: 120, users: ['eve', 'root'] },
        { after: 60, users: ['bob'] },
      ],
    });
    await removeMember(bob, 'home', 'bob');
    expect(await after(2)).toEqual(['ada', 'eve+root']);
    expect([await eve.titles('state=open'), await root.titles('state=open')]).toEqual([['Down'], ['Down']]);
  });

  it("a step's push that is still on its way passes to the next report", async () => {
    const { phones, service, report, after, skipAhead } = await setUp(dialect);
    await report();
    await expect.poll(() => phones.ada.payloads).toHaveLength(1);
    service.answerNext({ status: 503, headers: { 'retry-after': '60' } });
    await after(10);
    await expect.poll(() => service.requests.length).toBe(2);
    await report({ title: 'Still down' });
    await skipAhead(2 * MINUTE);
    await expect.poll(() => pushedTitles(phones.bob)).toEqual(['Still down']);
  });

  it('after an outage, overdue steps fire at once', async () => {
    const { ada, report, stop, place } = await setUp(dialect);
    const { id } = await report();
    await stop();
    const { url } = await install(place, {}, Date.now() + HOUR);
    await expect.poll(async () => (await trailOf(ada.at(url), id)).escalations).toHaveLength(2);
  });

  it('a test goes through every step at once', async () => {
    const { ada, bob, device } = await setUp(dialect);
    const phone = await device(bob);
    const { json } = await ada.call('POST', '/api/topics/home/policy/test');
    expect((await trailOf(ada, json.id)).escalations).toMatchObject([
      { users: ['bob'] },
      { users: ['ada', 'eve'] },
    ]);
    await expect.poll(() => pushedTitles(phone)).toEqual(['Escalation test']);
  });
});

it('of several servers, one fires a step', async () => {
  const { ada, report, place, service, skipAhead } = await setUp('postgres');
  const other = await install(place, { pushHosts: service.host });
  const ids = [];
  for (let key = 0; key < 50; key++) ids.push((await report({ key })).id);
  await Promise.all([skipAhead(10 * MINUTE), other.skipAhead(10 * MINUTE)]);
  for (const id of ids) expect((await trailOf(ada, id)).escalations).toHaveLength(1);
});
