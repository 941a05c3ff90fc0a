import { describe, expect, it } from 'vitest';
import { beQuiet, installHousehold, removeMember } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, iso, MINUTE } from '../base/time.ts';
import { MAX_REPEATS } from './repeats.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  /** Lets ten minutes pass so many times, and counts the repeats that were queued for each user. */
  async function countRepeats({ context, skipAhead }, rounds) {
    const counts = { ada: 0, bob: 0 };
    for (let round = 0; round < rounds; round++) {
      const before = context.now();
      await skipAhead(10 * MINUTE);
      const queued = await context.db.sql
        .selectFrom('deliveries')
        .innerJoin('users', 'users.id', 'user_id')
        .select('users.name')
        .where('kind', '=', 'repeat')
        .where('queued_at', '>', before + MINUTE)
        .execute();
      for (const { name } of queued) counts[name]++;
    }
    return counts;
  }

  async function setUp() {
    const site = await installHousehold(dialect);
    for (const as of [site.ada, site.bob]) await site.device(as);
    return site;
  }

  it.each([
    ['quiet hours', (ada) => beQuiet(ada, 8 * HOUR - 5 * MINUTE)],
    [
      'a muting that ends',
      (ada) => ada.call('PATCH', '/api/topics/home', { muted: iso(Date.now() + 8 * HOUR - 5 * MINUTE) }),
    ],
  ])('repeats missed during %s do not count, though another member has had them all', async (_, silence) => {
    const site = await setUp();
    await silence(site.ada);
    await site.ada.publish({ title: 'Nag', topic: 'home', repeat: '10m' });
    expect(await countRepeats(site, 47)).toEqual({ ada: 0, bob: MAX_REPEATS });
    expect(await countRepeats(site, MAX_REPEATS + 2)).toEqual({ ada: MAX_REPEATS, bob: 0 });
  });

  it('they run out where the topic is muted for good, and a removal does not unmute them', async () => {
    const site = await setUp();
    await site.bob.call('PATCH', '/api/topics/home', { muted: true });
    await site.ada.publish({ title: 'Nag', topic: 'home', repeat: '10m' });
    await removeMember(site.ada, 'home', 'bob');
    expect(await countRepeats(site, MAX_REPEATS)).toEqual({ ada: MAX_REPEATS, bob: 0 });
    expect(await site.context.db.sql.selectFrom('notifications').select('due_at').execute()).toEqual([
      { due_at: null },
    ]);
  });
});
