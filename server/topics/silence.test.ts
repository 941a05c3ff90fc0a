import { describe, expect, it } from 'vitest';
import { installEscalating } from '../../testing/escalating.ts';
import { setRole, trailOf } from '../../testing/household.ts';
import { setUntil, watchPushes, withheldOf } from '../../testing/on-call.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, MINUTE } from '../base/time.ts';

const PATH = '/api/topics/home/silence';

async function setUp(dialect) {
  const site = await installEscalating(dialect);
  const silence = (as, ms, path = PATH) => setUntil(site, as, path, ms);
  return { ...site, silence, pushed: watchPushes(site) };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('a silence lists everything and alerts nobody; then what is open alerts as if just sent', async () => {
    const { ada, bob, eve, silence, report, after, pushed } = await setUp(dialect);
    const { json } = await silence(bob, 2 * HOUR);
    expect((await eve.get('/api/topics')).json.topics[1]).toMatchObject({
      name: 'home',
      silence: { by: 'bob', until: json.until },
    });
    expect((await eve.call('POST', '/api/sync', { now: 0 })).json.silences).toEqual([
      { topic: 'home', ...json },
    ]);

    await report({ key: 'web', title: 'Web down' });
    await report({ key: 'web', title: 'Web up', resolved: true });
    await ada.setState((await report({ key: 'seen', title: 'Seen' })).id, 'handled');
    const { id } = await report({ priority: 5, repeat: '20m' });
    expect([await after(119), await pushed()]).toEqual([[], []]);
    expect(await eve.titles()).toEqual(['Down', 'Seen', 'Web up']);
    expect((await trailOf(ada, id)).withheld[0]).toEqual({
      user: 'ada',
      reason: 'silenced',
      until: json.until,
    });

    expect([await after(1), await pushed()]).toEqual([[], ['ada: Down']]);
    expect((await eve.get('/api/topics')).json.topics[1].silence).toBeUndefined();
    expect([await after(9.5), await after(1), await pushed()]).toEqual([[], ['bob'], ['bob: Down']]);
    await after(10);
    expect(await pushed()).toEqual(['ada: Down']);
  });

  it('ended early, it rings again for what was open before it, unless that is over a day old', async () => {
    const { ada, silence, report, after, pushed, skipAhead } = await setUp(dialect);
    await report({ key: 'old', title: 'Old', priority: 2 });
    await skipAhead(DAY + MINUTE);
    await report();
    await after(8);
    await pushed();
    await silence(ada, HOUR);
    expect(await after(30)).toEqual([]);

    for (const _ of ['once', 'again']) expect((await ada.call('DELETE', PATH)).status).toBe(204);
    expect([await after(0), await pushed()]).toEqual([[], ['ada: Down']]);
    expect([await after(9), await after(1)]).toEqual([[], ['bob']]);
  });

  it('a snooze that ends in a silence rings after it, through muting', async () => {
    const { ada, bob, silence, report, snooze, after, pushed } = await setUp(dialect);
    const { id } = await report({ priority: 2 });
    await snooze(bob, id, 10);
    await pushed();
    await silence(ada, HOUR);
    await after(30);
    expect([await pushed(), await withheldOf(bob, id)]).toEqual([[], ['bob: silenced']]);
    await after(30);
    expect(await pushed()).toEqual(['ada: Down', 'bob: Down']);
  });
});

it('a token needs the right to silence, and then keeps to its topic and to what its user may do', async () => {
  const { ada, eve, token, silence } = await setUp('sqlite');
  const statusOf = async (as, path?) => (await silence(as, HOUR, path)).status;
  expect((await silence(await token('ada', { read: true }), HOUR)).json.detail).toContain('--silence');
  expect(await statusOf(await token('ada', { silence: true, topic: 'other' }))).toBe(403);
  expect([await statusOf(eve), await statusOf(await token('eve', { silence: true }))]).toEqual([403, 403]);
  expect(await statusOf(await token('ada', { silence: true, topic: 'home' }))).toBe(200);
  expect(await statusOf(ada, '/api/topics/none/silence')).toBe(404);
  expect((await ada.get('/api/tokens')).json.tokens.map(({ silence }) => silence).sort()).toEqual([
    false,
    true,
    true,
  ]);
});

it("nobody silences another user's own inbox", async () => {
  const { root, ada, bob, silence } = await setUp('sqlite');
  await ada.publish();
  await setRole(ada, '@ada', 'bob', 'writer');
  const statuses = [];
  for (const as of [bob, root, ada])
    statuses.push((await silence(as, HOUR, '/api/topics/@ada/silence')).status);
  expect(statuses).toEqual([403, 403, 200]);
});

it('a silence lasts a week at most, and refuses a test of the policy', async () => {
  const { ada, silence } = await setUp('sqlite');
  for (const ms of [-MINUTE, 7 * DAY + HOUR])
    expect(await silence(ada, ms)).toMatchObject({ status: 400, json: { field: 'until' } });
  expect((await silence(ada, 7 * DAY + 5000)).status).toBe(200);
  expect((await ada.call('POST', '/api/topics/home/policy/test')).status).toBe(409);
});
