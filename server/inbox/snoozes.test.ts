import { describe, expect, it } from 'vitest';
import { installHousehold, setPolicy } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, iso, MINUTE } from '../base/time.ts';

/** Fails unless sync, the list and the notification itself agree. */
async function returnedAt(as, id) {
  const { entries } = (await as.call('POST', '/api/sync', { now: 0 })).json;
  const { json } = await as.get(`/api/notifications/${id}`);
  for (const all of [entries, await as.list()]) {
    expect(all.find((one) => one.id === id).returnedAt).toBe(json.returnedAt);
  }
  return json.returnedAt && Date.parse(json.returnedAt);
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('the end of a snooze is told to its user alone, and outlasts later states', async () => {
    const { ada, bob, context, device, token, skipAhead } = await installHousehold(dialect);
    const [phone, script] = [await device(ada), await token('ada')];
    const { id } = await script.publish({ title: 'Old', topic: 'home' });
    await ada.publish({ title: 'New', topic: 'home' });
    await expect.poll(() => phone.payloads).toHaveLength(2);
    const snooze = () => ada.setState(id, 'snoozed', iso(context.now() + HOUR));
    await snooze();
    await ada.setState(id, 'open');
    await snooze();
    expect(await returnedAt(ada, id)).toBeUndefined();

    const before = context.now();
    await skipAhead(2 * HOUR);
    const first = await returnedAt(ada, id);
    expect(first).toBeGreaterThanOrEqual(before + 2 * HOUR);
    expect(first).toBeLessThanOrEqual(context.now());
    expect(await ada.titles()).toEqual(['New', 'Old']);
    expect(await returnedAt(bob, id)).toBeUndefined();
    expect((await script.get(`/api/notifications/${id}`)).json).not.toHaveProperty('returnedAt');

    for (const state of ['handled', 'deleted', 'open']) await ada.setState(id, state);
    await snooze();
    expect(await returnedAt(ada, id)).toBe(first);
    await skipAhead(HOUR);
    expect(await returnedAt(ada, id)).toBeGreaterThanOrEqual(first + HOUR);
  });

  it('an escalation sets it only where it cuts a snooze short', async () => {
    const { ada, bob, context, skipAhead } = await installHousehold(dialect);
    const steps = [60, 120].map((after) => ({ after, users: ['ada', 'bob'] }));
    await setPolicy(ada, 'home', { minPriority: 3, steps });
    // The snooze of a member who was alerted would pause the clock.
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    const { id } = await ada.publish({ title: 'Down', topic: 'home' });
    await bob.setState(id, 'snoozed', iso(context.now() + HOUR));
    const before = context.now();
    await skipAhead(MINUTE);
    const cutShort = await returnedAt(bob, id);
    expect(cutShort).toBeGreaterThanOrEqual(before + MINUTE);
    await skipAhead(MINUTE);
    expect(await returnedAt(bob, id)).toBe(cutShort);
    expect(await returnedAt(ada, id)).toBeUndefined();
  });
});
