import { describe, expect, it } from 'vitest';
import { readItem } from '../../../src/history/read.ts';
import { setTakes } from '../../../src/history/takes.ts';
import { installTeam } from '../../../testing/alerting.ts';
import { installEscalating } from '../../../testing/escalating.ts';
import { openPhone } from '../../../testing/history.ts';
import { beQuiet, removeMember, setPolicy } from '../../../testing/household.ts';
import { giveBack, read, storyOf, take, watchPushes, withheldOf } from '../../../testing/on-call.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(fields = {}) {
    const site = await installEscalating(dialect);
    const pushed = watchPushes(site);
    const { id } = await site.report(fields);
    expect(await pushed()).toEqual(['ada: Down']);
    return { ...site, id, pushed };
  }

  it('a take shows to all for an hour, leaves the notification open, and holds its repeats and steps', async () => {
    const { ada, bob, eve, id, after, pushed } = await setUp({ repeat: '7m' });
    await after(4);
    const { json } = await take(bob, id, { note: ' Restarting\nit ' });
    expect(Date.parse(json.takenBy.until) - Date.parse(json.takenBy.at)).toBe(HOUR);
    for (const as of [ada, bob, eve])
      expect(await as.list()).toMatchObject([
        { state: 'open', team: true, takenBy: { user: 'bob', note: 'Restarting it' } },
      ]);
    expect([await after(59), await pushed()]).toEqual([[], []]);
  });

  it('when it lapses, its taker is alerted through muting and quiet hours, and the clock goes on', async () => {
    const { ada, eve, id, after, pushed } = await setUp();
    await beQuiet(eve, 5 * HOUR);
    await after(4);
    await take(eve, id);
    expect([await after(60), await pushed()]).toEqual([[], ['eve: Down']]);
    expect((await read(ada, id)).takenBy).toBeUndefined();
    expect([await after(5.5), await after(1)]).toEqual([[], ['bob']]);
    expect(await storyOf(ada, id)).toEqual(['reported Down', 'taken eve', 'lapsed eve', 'escalated bob']);
  });

  it('further reports keep the take and ring nobody, until worse news ends it and rings its taker too', async () => {
    const { ada, bob, id, report, pushed } = await setUp();
    await take(bob, id);
    const again = await report({ title: 'Still down' });
    expect([await pushed(), (await read(ada, again.id)).takenBy.user]).toEqual([[], 'bob']);
    expect(await withheldOf(ada, again.id)).toEqual(['ada: taken', 'bob: muted', 'eve: muted']);

    const worse = await report({ title: 'On fire', priority: 5 });
    expect(await pushed()).toEqual(['ada: On fire', 'bob: On fire']);
    expect((await read(ada, worse.id)).takenBy).toBeUndefined();
  });

  it('a recovery ends it, and is pushed to its taker', async () => {
    const { ada, bob, id, report, pushed, after } = await setUp();
    await take(bob, id);
    const recovery = await report({ title: 'Up', resolved: true });
    expect(await pushed()).toEqual(['ada: Up', 'bob: Up']);
    await after(120);
    expect([await pushed(), (await read(ada, recovery.id)).takenBy]).toEqual([[], undefined]);
  });

  it('it is extended with its note, taken over without, and given back only by its taker', async () => {
    const { ada, bob, eve, id, after, pushed } = await setUp();
    const { at } = (await take(bob, id, { note: 'Looking' })).json.takenBy;
    await after(50);
    expect((await take(bob, id, { for: 7200 })).json.takenBy).toMatchObject({ at, note: 'Looking' });
    expect([await after(100), await pushed()]).toEqual([[], []]);
    expect((await take(bob, id, { note: null })).json.takenBy.note).toBeUndefined();
    expect((await take(eve, id)).json.takenBy.user).toBe('eve');

    expect(await giveBack(bob, id)).toMatchObject({
      status: 409,
      json: { detail: expect.stringContaining('Only eve') },
    });
    for (const _ of ['once', 'again']) expect((await giveBack(eve, id)).status).toBe(200);
    expect(await pushed()).toEqual(['ada: Down']);
    expect(await storyOf(ada, id)).toEqual(['reported Down', 'taken bob', 'taken eve', 'released eve']);
    expect(await after(10)).toEqual(['bob']);
  });

  it("it ends with its taker's copy: by anyone's hand in a shared topic, and otherwise by the taker's own", async () => {
    const { ada, bob, id, report } = await setUp();
    await take(bob, id);
    await ada.setState(id, 'handled');
    expect((await read(bob, id)).takenBy).toBeUndefined();
    expect((await take(bob, id)).status).toBe(409);

    await setPolicy(ada, 'home', {});
    const own = await report({ key: 'other' });
    await take(bob, own.id);
    await ada.setState(own.id, 'handled');
    expect((await read(bob, own.id)).takenBy.user).toBe('bob');
    await bob.setState(own.id, 'handled');
    expect((await read(bob, own.id)).takenBy).toBeUndefined();
  });

  it.each([
    ['leaves the topic', ({ bob }) => removeMember(bob, 'home', 'bob')],
    ['is removed', ({ root }) => root.call('DELETE', '/api/users/bob')],
  ])('a taker who %s gives it back', async (_, depart) => {
    const site = await setUp();
    await take(site.bob, site.id);
    await depart(site);
    await site.after(0);
    expect(await site.pushed()).toEqual(['ada: Down']);
    expect((await read(site.ada, site.id)).takenBy).toBeUndefined();
  });

  it('a take that was made offline counts from then, passes to a later report, and yields to a later take', async () => {
    const site = await setUp();
    const { ada, bob, eve, id, report, context, skipAhead } = site;
    const skew = -400 * DAY;
    const [bobs, eves] = [await openPhone(site, bob, skew), await openPhone(site, eve)];
    await Promise.all([bobs.sync(), eves.sync()]);
    await setTakes(eves.db, [id], { until: context.now() + HOUR }, context.now());
    await skipAhead(MINUTE);
    await setTakes(bobs.db, [id], { until: context.now() + skew + HOUR, note: 'Mine' }, context.now() + skew);
    expect((await readItem(bobs.db, id)).takenBy).toMatchObject({ user: 'bob', note: 'Mine' });
    await skipAhead(5 * MINUTE);
    const later = await report();

    await bobs.sync();
    await eves.sync();
    const { takenBy } = await read(ada, later.id);
    expect([takenBy.user, Math.round((Date.parse(takenBy.until) - context.now()) / MINUTE)]).toEqual([
      'bob',
      55,
    ]);
    expect((await readItem(eves.db, later.id)).takenBy).toEqual(takenBy);
  });

  it('a take that was made offline does not hold the next outage', async () => {
    const { ada, bob, id, report, context, skipAhead } = await setUp();
    const at = context.now();
    await skipAhead(MINUTE);
    await report({ resolved: true });
    const next = await report();
    await bob.call('POST', '/api/sync', { now: context.now(), takes: [{ id, at, until: at + HOUR }] });
    expect((await read(ada, next.id)).takenBy).toBeUndefined();
  });

  it('what is taken and then handled offline has both on its history', async () => {
    const { ada, bob, id, context, skipAhead } = await setUp();
    const at = context.now();
    await skipAhead(MINUTE);
    const changes = [{ id, state: 'handled', at: at + 2000, basedOn: 0 }];
    await bob.call('POST', '/api/sync', {
      now: context.now(),
      changes,
      takes: [{ id, at: at + 1000, until: at + HOUR }],
    });
    expect(await storyOf(ada, id)).toEqual(['reported Down', 'taken bob', 'handled bob']);
  });

  it('a take that is given back while its sync is under way stays given back', async () => {
    const site = await setUp();
    const { ada, bob, id, context } = site;
    const phone = await openPhone(site, bob);
    await phone.sync();
    await setTakes(phone.db, [id], { until: context.now() + HOUR }, context.now());
    const shown = [];
    await phone.sync(async () => {
      if (shown.length === 0) await setTakes(phone.db, [id], {}, context.now() + 1000);
      shown.push((await readItem(phone.db, id)).takenBy);
    });
    expect(shown).toEqual([undefined, undefined]);
    expect((await read(ada, id)).takenBy).toBeUndefined();
  });
});

it('a person alone gets nothing of a team', async () => {
  const { ada } = await installTeam('sqlite');
  const { id } = await ada.publish();
  await ada.setState(id, 'handled');
  expect(Object.keys(await read(ada, id)).filter((name) => /team|taken|outage/.test(name))).toEqual([]);
});

it.each([
  [{ for: 0 }, 'for'],
  [{ for: 86_401 }, 'for'],
  [{ for: '1h' }, 'for'],
  [{ until: 'noon' }, 'until'],
  [{ note: 'x'.repeat(201) }, 'note'],
])('a take with %j is refused, and names the field', async (body, field) => {
  const { ada } = await installTeam('sqlite');
  const { id } = await ada.publish({ title: 'Down', topic: 'home' });
  expect(await take(ada, id, body)).toMatchObject({
    status: 400,
    json: { detail: expect.stringContaining(field) },
  });
});
