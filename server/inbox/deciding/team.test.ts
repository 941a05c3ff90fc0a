import { describe, expect, it } from 'vitest';
import { installHousehold, removeMember, setPolicy, setRole, trailOf } from '../../../testing/household.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { DAY, HOUR, iso, MINUTE } from '../../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(shared = true, fields = {}) {
    const site = await installHousehold(dialect);
    const { ada, bob, eve } = site;
    await setRole(ada, 'home', 'eve', 'reader');
    await setPolicy(ada, 'home', { shared });
    const { id } = await ada.publish({ title: 'Leak', topic: 'home', ...fields });
    const read = async (as) => (await as.get(`/api/notifications/${id}`)).json;
    return {
      ...site,
      id,
      read,
      /** Of ada, bob and eve: the state, and whom the row names. */
      rows: () =>
        Promise.all(
          [ada, bob, eve].map(async (as) => {
            const { state, handledBy = [] } = await read(as);
            return [state, ...handledBy.map(({ user }) => user)].join(' ');
          }),
        ),
      /** As a device does that was offline, and has seen nothing since the push. */
      tell(as, state, agoMs) {
        const now = Date.now();
        return as.call('POST', '/api/sync', {
          now,
          changes: [{ id, state, at: now - agoMs, until: now + HOUR, basedOn: 0 }],
        });
      },
    };
  }

  describe('in a shared topic', () => {
    it('the first to handle it does so for all, and anyone reopens it for all', async () => {
      const { ada, bob, eve, id, rows, read } = await setUp();
      await eve.setState(id, 'snoozed', iso(Date.now() + HOUR));
      expect(await rows()).toEqual(['open', 'open', 'snoozed']);
      await bob.setState(id, 'handled');
      await ada.setState(id, 'handled');
      expect(await rows()).toEqual(Array(3).fill('handled bob'));
      expect((await trailOf(ada, id)).handled).toEqual((await read(eve)).handledBy);

      await eve.setState(id, 'open');
      expect(await rows()).toEqual(['open', 'open', 'open']);
      expect((await trailOf(ada, id)).handled).toEqual([]);
    });

    it('snoozing and deleting stay personal, but undoing a member\'s own "handled" does not', async () => {
      const { ada, bob, eve, id, rows } = await setUp();
      const later = iso(Date.now() + HOUR);
      await eve.setState(id, 'deleted');
      await bob.setState(id, 'handled');
      await ada.setState(id, 'snoozed', later);
      expect(await rows()).toEqual(['snoozed bob', 'handled bob', 'deleted bob']);
      await eve.setState(id, 'open');
      expect(await rows()).toEqual(['snoozed bob', 'handled bob', 'handled bob']);

      await bob.setState(id, 'snoozed', later);
      expect(await rows()).toEqual(['snoozed', 'snoozed', 'open']);
    });

    it('a decision from an offline device counts by when it was made', async () => {
      const { ada, bob, eve, id, rows, tell, skipAhead } = await setUp();
      await skipAhead(HOUR);
      await tell(bob, 'handled', 10 * MINUTE);
      expect(await rows()).toEqual(Array(3).fill('handled bob'));
      await tell(eve, 'handled', 20 * MINUTE);
      await tell(ada, 'snoozed', 30 * MINUTE);
      await tell(bob, 'deleted', 30 * MINUTE);
      expect(await rows()).toEqual(['handled eve', 'deleted eve', 'handled eve']);

      await ada.setState(id, 'open');
      for (const as of [eve, bob]) await tell(as, 'handled', 5 * MINUTE);
      expect(await rows()).toEqual(['open', 'deleted', 'open']);
    });

    it('repeats stop for all', async () => {
      const { bob, id, skipAhead, context } = await setUp(true, { repeat: '10m' });
      await bob.setState(id, 'handled');
      await skipAhead(10 * MINUTE);
      expect(await context.db.sql.selectFrom('notifications').select('due_at').execute()).toEqual([
        { due_at: null },
      ]);
    });

    it('a former member shares no decision with the others, in either direction', async () => {
      const { ada, bob, eve, id, rows } = await setUp();
      await removeMember(ada, 'home', 'eve');
      await eve.setState(id, 'handled');
      expect(await rows()).toEqual(['open', 'open', 'handled']);
      await eve.setState(id, 'open');
      await bob.setState(id, 'handled');
      expect(await rows()).toEqual(['handled bob', 'handled bob', 'open bob']);
    });
  });

  it('in any other topic, each member has a separate state, and devices hear who else has handled it', async () => {
    const { ada, bob, eve, id, rows, skipAhead } = await setUp(false);
    const sync = async (cursor?) => (await ada.call('POST', '/api/sync', { now: 0, cursor })).json;
    const { cursor } = await sync();
    await bob.setState(id, 'handled');
    expect((await sync(cursor)).entries).toMatchObject([
      { state: 'open', changedAt: 0, handledBy: [{ user: 'bob' }] },
    ]);

    await skipAhead(DAY);
    await eve.setState(id, 'handled');
    await eve.setState(id, 'deleted');
    expect(await rows()).toEqual(['open bob eve', 'handled bob eve', 'deleted bob eve']);
    await bob.setState(id, 'open');
    expect(await rows()).toEqual(['open eve', 'open eve', 'deleted eve']);
  });
});
