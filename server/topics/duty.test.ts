import { describe, expect, it } from 'vitest';
import { escalatedTo, installTeam } from '../../testing/alerting.ts';
import { beQuiet, inboxOf, removeMember, setPolicy, setRole } from '../../testing/household.ts';
import { giveBack, setUntil, take, watchPushes, withheldOf } from '../../testing/on-call.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, iso, MINUTE } from '../base/time.ts';

const [AWAY, COVER, POLICY] = ['/api/me/away', '/api/topics/home/cover', '/api/topics/home/policy'];
const NOTICE = 'You are on duty in home';

/** bob's turn of a day has just begun. eve's follows, and then that of ada, who owns the topic. */
async function setUp(dialect, steps = []) {
  const site = await installTeam(dialect);
  const { ada, context, skipAhead } = site;
  const duty = { users: ['bob', 'eve', 'ada'], start: iso(context.now()), days: 1, timeZone: 'UTC' };
  await setPolicy(ada, 'home', { shared: true, minPriority: 4, steps, duty });
  const watch = watchPushes(site);
  const pushed = () => skipAhead(0).then(watch);
  expect(await pushed()).toEqual([`bob: ${NOTICE}`]);
  let count = 0;
  const report = (fields = {}) =>
    ada.publish({ title: 'Down', body: String(++count), topic: 'home', priority: 4, ...fields });
  return {
    ...{ ...site, duty, pushed, report },
    /** Whom an alarm rings that is sent at once, before the schedule has run. */
    async rung() {
      await report({ title: 'Probe' });
      return (await pushed()).filter((push) => push.endsWith('Probe')).map((push) => push.slice(0, 3));
    },
    turns: async () =>
      (await ada.get('/api/topics/home/duty')).json.turns.map(({ users }) => users.join('+')),
  };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('only whoever is on duty is alerted, and from the least priority up through muting and quiet hours', async () => {
    const { ada, bob, eve, report, pushed } = await setUp(dialect);
    await report({ title: 'News', priority: 3 });
    expect(await pushed()).toEqual(['bob: News']);
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    await beQuiet(bob, HOUR);
    await report({ title: 'More news', priority: 3 });
    const { id } = await report();
    expect(await pushed()).toEqual(['bob: Down']);
    expect(await withheldOf(ada, id)).toEqual(['ada: off-duty', 'eve: off-duty']);
    expect(await inboxOf(eve)).toEqual(['Down: open', 'More news: open', 'News: open']);
    expect((await eve.get('/api/topics')).json.topics[1]).toMatchObject({ team: true, onDuty: ['bob'] });
  });

  it('whoever comes on duty is told what is still open, through quiet hours if that is pressing', async () => {
    const { bob, eve, report, pushed, skipAhead, rung } = await setUp(dialect);
    await skipAhead(DAY - MINUTE);
    await bob.setState((await report({ title: 'Dealt with' })).id, 'handled');
    await take(bob, (await report({ title: 'Slow', priority: 5 })).id);
    await report({ title: 'Disk full' });
    await beQuiet(eve, HOUR);
    await pushed();
    await skipAhead(MINUTE);

    expect(await pushed()).toEqual([`eve: ${NOTICE}`]);
    const [notice] = await eve.list('topic=@eve');
    expect(notice.body).toMatch(/^Until \w+day.* UTC\nStill open: 2\n• Disk full\n• Slow \(bob is on it\)$/);
    expect(await bob.list('topic=@bob')).toMatchObject([{ state: 'handled' }]);
    expect(await rung()).toEqual(['eve']);
  });

  it('each step for the next in the rota goes one further, and passes over whoever is away', async () => {
    const site = await setUp(
      dialect,
      [60, 120].map((after) => ({ after, next: true })),
    );
    const { ada, eve, report, skipAhead } = site;
    const escalations = async () => {
      const { id } = await report();
      await skipAhead(2 * MINUTE);
      return escalatedTo(ada, id);
    };
    expect(await escalations()).toEqual(['eve', 'ada']);
    await setUntil(site, eve, AWAY, HOUR);
    expect(await escalations()).toEqual(['ada', 'ada']);
  });

  it('someone who is away is passed over until back, and if all are away the owners ring', async () => {
    const site = await setUp(dialect, [{ after: 60, users: ['bob'] }]);
    const { ada, bob, eve, rung, turns, report, skipAhead } = site;
    await setUntil(site, bob, AWAY, HOUR);
    expect([await rung(), await turns()]).toEqual([['eve'], ['eve', 'bob', 'eve', 'ada', 'bob', 'eve']]);
    expect((await bob.get('/api/me')).json.awayUntil).toBeDefined();
    for (const as of [eve, ada]) await setUntil(site, as, AWAY, 2 * HOUR);
    expect(await rung()).toEqual(['ada']);
    const { id } = await report();
    await skipAhead(MINUTE);
    expect(await escalatedTo(ada, id)).toEqual(['ada']);
    await site.pushed();

    await eve.call('DELETE', AWAY);
    expect(await rung()).toEqual(['eve']);
    await skipAhead(HOUR);
    await site.pushed();
    expect(await rung()).toEqual(['bob']);
  });

  it('anyone in the rota covers until a time, unless away', async () => {
    const site = await setUp(dialect);
    const { root, ada, bob, eve, rung, skipAhead } = site;
    await setUntil(site, ada, COVER, HOUR);
    expect(await rung()).toEqual(['ada']);
    await skipAhead(HOUR);
    expect(await rung()).toEqual(['bob']);
    await setUntil(site, eve, COVER, HOUR);
    await bob.call('DELETE', COVER);
    expect(await rung()).toEqual(['bob']);

    await setUntil(site, eve, AWAY, HOUR);
    const refused = [
      await setUntil(site, eve, COVER, HOUR),
      await setUntil(site, root, COVER, HOUR),
      await setUntil(site, ada, COVER, -1),
    ];
    expect(refused.map(({ status }) => status)).toEqual([409, 403, 400]);
  });

  it('the duty passes on at once from someone who leaves or is removed', async () => {
    const { root, ada, bob, rung } = await setUp(dialect);
    await removeMember(bob, 'home', 'bob');
    expect(await rung()).toEqual(['eve']);
    await root.call('DELETE', '/api/users/eve');
    expect(await rung()).toEqual(['ada']);
    const policy = (await ada.get(POLICY)).json;
    expect(policy.duty.users).toEqual(['bob', 'ada']);
    await setPolicy(ada, 'home', policy);
  });

  it('the next stands in for someone on duty who gives a notification back, or goes away with it', async () => {
    const site = await setUp(dialect);
    const { bob, report, pushed, skipAhead } = site;
    const { id } = await report();
    await take(bob, id);
    await pushed();
    await giveBack(bob, id);
    expect(await pushed()).toEqual(['eve: Down']);

    await take(bob, (await report({ title: 'Slow' })).id);
    await setUntil(site, bob, AWAY, DAY);
    await pushed();
    await skipAhead(HOUR);
    expect(await pushed()).toEqual(['bob: Slow', 'eve: Slow']);
  });

  it('the next stands in for someone on duty whom nothing can reach', async () => {
    const { ada, duty, report, pushed } = await setUp(dialect);
    await setRole(ada, 'home', 'root', 'writer');
    await setPolicy(ada, 'home', { minPriority: 4, duty: { ...duty, users: ['root', 'eve'] } });
    await report({ title: 'News', priority: 3 });
    await report();
    expect(await pushed()).toEqual(['eve: Down']);
  });

  it('with a rota, one "handled" is for all, and whoever came on duty hears of a recovery', async () => {
    const { ada, bob, eve, duty, report, pushed, skipAhead } = await setUp(dialect);
    await setPolicy(ada, 'home', { shared: false, duty });
    await bob.setState((await report({ title: 'Slow' })).id, 'handled');
    expect(await inboxOf(eve)).toEqual(['Slow: handled']);
    await report({ key: 'db' });
    await pushed();
    await skipAhead(DAY);
    await pushed();
    await report({ title: 'Up', key: 'db', resolved: true });
    expect(await pushed()).toEqual(['bob: Up', 'eve: Up']);
  });

  it('a rota of one has a single turn, without an end', async () => {
    const { ada, eve, duty, pushed } = await setUp(dialect);
    await setPolicy(ada, 'home', { duty: { ...duty, users: ['eve'] } });
    await pushed();
    expect((await ada.get('/api/topics/home/duty')).json.turns).toEqual([
      { users: ['eve'], from: expect.any(String) },
    ]);
    expect(await eve.list('topic=@eve')).toMatchObject([{ body: 'Nothing is open.' }]);
  });

  it('everyone is alerted before a rota starts, and after it is removed', async () => {
    const { ada, duty, context, rung, turns, skipAhead } = await setUp(dialect);
    await setPolicy(ada, 'home', { duty: { ...duty, start: iso(context.now() + HOUR) } });
    expect([await rung(), (await turns()).slice(0, 2)]).toEqual([
      ['ada', 'bob', 'eve'],
      ['', 'bob'],
    ]);
    await skipAhead(HOUR);
    expect(await rung()).toEqual(['bob']);
    await setPolicy(ada, 'home', { duty: null });
    expect([await rung(), await turns()]).toEqual([['ada', 'bob', 'eve'], []]);
  });
});

it('a page that knows no rota saves the policy without losing it, or a step for the next in it', async () => {
  const site = await setUp('sqlite', [
    { after: 60, users: ['ada'], next: true },
    { after: 600, users: ['eve'] },
    { after: 900, next: true },
  ]);
  const { ada, eve } = site;
  await setUntil(site, eve, AWAY, HOUR);
  const before = (await ada.get(POLICY)).json;
  expect(before.steps).toEqual([
    { after: 60, users: ['ada'], next: true },
    { after: 600, users: ['ada'], named: ['eve'] },
    { after: 900, users: [], next: true },
  ]);
  const steps = before.steps.map(({ after, users, named = users }) => ({ after, users: named }));
  for (const policy of [before, { shared: true, minPriority: 4, steps }]) {
    await setPolicy(ada, 'home', policy);
    expect((await ada.get(POLICY)).json).toEqual(before);
  }
});

it('a policy that cannot work is refused, and names the field', async () => {
  const { ada, duty } = await setUp('sqlite');
  const wrong = {
    'duty.users': [{ users: [] }, { users: ['root'] }],
    'duty.days': [{ days: 0 }, { days: 1.5 }],
    'duty.start': [{ start: 'Monday' }],
    'duty.timeZone': [{ timeZone: 'Mars/Olympus' }],
  };
  const refusalOf = async (policy) => (await ada.call('PUT', POLICY, policy)).json?.field;
  for (const [field, changes] of Object.entries(wrong))
    for (const change of changes) expect(await refusalOf({ duty: { ...duty, ...change } })).toBe(field);
  expect(await refusalOf({ steps: [{ after: 60, users: [] }] })).toBe('steps.0.users');
  expect(await refusalOf({ steps: [{ after: 60, next: true }], duty: null })).toBe('steps.0.next');
});
