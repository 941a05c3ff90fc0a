import { describe, expect, it } from 'vitest';
import { escalatedTo, installTeam, soon, stateOf, syncChange } from '../../testing/alerting.ts';
import { setPolicy, trailOf } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, iso, MINUTE } from '../base/time.ts';

const STEPS = [
  { after: 600, users: ['bob'] },
  { after: 1800, users: ['eve'] },
];

const UNDO = {
  'the route': (as, id) => as.call('PUT', `/api/notifications/${id}/state`, { state: 'open', undo: true }),
  async sync(as, id) {
    const { entries } = (await as.call('POST', '/api/sync', { now: Date.now() })).json;
    await syncChange(as, { id, state: 'open', undo: true, basedOn: entries[0].revision });
  },
};

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(shared = true) {
    const site = await installTeam(dialect);
    await setPolicy(site.ada, 'home', { shared, steps: STEPS });
    const { id } = await site.ada.publish({ title: 'Down', topic: 'home' });
    return {
      ...site,
      id,
      states: () => Promise.all([site.ada, site.bob, site.eve].map((as) => stateOf(as, id))),
    };
  }

  describe.each(Object.entries(UNDO))('an undo by %s', (_, undo) => {
    it('of a snooze leaves what another member has since handled for all', async () => {
      const { ada, bob, id, states, skipAhead } = await setUp();
      await bob.setState(id, 'snoozed', iso(Date.now() + HOUR));
      await ada.setState(id, 'handled');
      await undo(bob, id);
      expect(await states()).toEqual(['handled', 'handled', 'handled']);
      await skipAhead(2 * HOUR);
      expect(await trailOf(ada, id)).toMatchObject({ handled: [{ user: 'ada' }], escalations: [] });
    });

    it('of a "handled" that came second leaves the first', async () => {
      const { ada, bob, id, states } = await setUp();
      await ada.setState(id, 'handled');
      await bob.setState(id, 'handled');
      await undo(bob, id);
      expect(await states()).toEqual(['handled', 'handled', 'handled']);
    });

    it.each([
      ['shared', true],
      ['personal', false],
    ])('of the user\'s own %s "handled" resumes the clock, and repeats no step', async (_, shared) => {
      const site = await setUp(shared);
      const { ada, id, states, skipAhead } = site;
      await skipAhead(15 * MINUTE);
      const { nextEscalationAt } = await trailOf(ada, id);
      await ada.setState(id, 'handled');
      await skipAhead(2 * MINUTE);
      await undo(ada, id);
      expect(await states()).toEqual(['open', 'open', 'open']);
      expect(await trailOf(ada, id)).toMatchObject({ nextEscalationAt, handled: [] });
      await skipAhead(14 * MINUTE);
      expect(await escalatedTo(ada, id)).toEqual(['bob', 'eve']);
    });

    it('fires a step that fell due while it was handled', async () => {
      const site = await setUp();
      const { ada, id, skipAhead } = site;
      await ada.setState(id, 'handled');
      await skipAhead(11 * MINUTE);
      await undo(ada, id);
      await soon(site, () => escalatedTo(ada, id)).toEqual(['bob']);
    });
  });

  it('a plain reopening is for all, and starts the clock from zero', async () => {
    const { ada, bob, id, states, skipAhead } = await setUp();
    await skipAhead(9 * MINUTE);
    await ada.setState(id, 'handled');
    await bob.setState(id, 'open');
    expect(await states()).toEqual(['open', 'open', 'open']);
    await skipAhead(9 * MINUTE);
    expect(await escalatedTo(ada, id)).toEqual([]);
    await skipAhead(2 * MINUTE);
    expect(await escalatedTo(ada, id)).toEqual(['bob']);
  });
});
