import { describe, expect, it } from 'vitest';
import { beQuiet, inboxOf, installHousehold, setPolicy, setRole, trailOf } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, iso, MINUTE } from '../base/time.ts';

const DOWN = { title: 'Down', topic: 'home', key: 'db', priority: 4 };
const UP = { ...DOWN, title: 'Up', priority: 5, resolved: true };

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const site = await installHousehold(dialect);
    await setRole(site.ada, 'home', 'eve', 'reader');
    const [phone] = [await site.device(site.ada), await site.device(site.bob), await site.device(site.eve)];
    const pushedTo = async ({ id }) =>
      (await trailOf(site.ada, id)).deliveries.map(({ user }) => user).sort();
    return { ...site, phone, pushedTo };
  }

  it("a recovery takes the alarm's place as handled, with one silent push to those who were alerted", async () => {
    const { ada, bob, eve, phone, pushedTo, skipAhead } = await setUp();
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    await beQuiet(eve, HOUR);
    await ada.publish(DOWN);
    await expect.poll(() => pushedTitles(phone)).toEqual(['Down']);

    const up = await ada.publish(UP);
    expect([up.state, await pushedTo(up), await inboxOf(bob)]).toEqual(['handled', ['ada'], ['Up: handled']]);
    await expect
      .poll(() => phone.payloads[1]?.notification)
      .toMatchObject({
        ...{ title: 'Up', silent: true, tag: phone.payloads[0].notification.tag },
        data: { kind: 'new', notification: { state: 'handled', priority: 2 } },
      });
    const again = await ada.publish(UP);
    await skipAhead(2 * HOUR);
    expect([await pushedTo(again), await pushedTo(await ada.publish({ ...UP, key: 'other' }))]).toEqual([
      [],
      [],
    ]);
  });

  it('whoever was alerted by an earlier report or by a step hears of it too, and a muted snoozer does not', async () => {
    const { ada, bob, eve, pushedTo, skipAhead } = await setUp();
    await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['bob'] }] });
    for (const as of [bob, eve]) await as.call('PATCH', '/api/topics/home', { muted: true });
    const { id } = await ada.publish(DOWN);
    await skipAhead(MINUTE);
    await expect
      .poll(async () => (await trailOf(ada, id)).deliveries.map(({ status }) => status))
      .toEqual(['accepted', 'accepted']);
    for (const as of [ada, eve]) await as.setState(id, 'snoozed', iso(Date.now() + HOUR));
    for (const _ of [1, 2]) expect(await pushedTo(await ada.publish(DOWN))).toEqual([]);
    expect(await pushedTo(await ada.publish(UP))).toEqual(['ada', 'bob']);
  });

  it('it needs a key and nothing else, and can be delayed', async () => {
    const { ada, skipAhead } = await setUp();
    expect((await ada.call('POST', '/api/notifications?resolved=yes', 'Up')).json).toMatchObject({
      status: 400,
      field: 'key',
    });
    await ada.publish(DOWN);
    await ada.publish({ topic: 'home', key: 'db', resolved: true, delay: '1m' });
    await skipAhead(MINUTE);
    expect(await inboxOf(ada)).toEqual(['Resolved: db: handled']);
  });
});
