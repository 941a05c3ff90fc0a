import { describe, expect, it } from 'vitest';
import { installTeam, publishPutOff, pushesOf, soon } from '../../testing/alerting.ts';
import { beQuiet, installHousehold, setPolicy, trailOf } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, MINUTE } from '../base/time.ts';

const DOWN = { title: 'Down', topic: 'home' };
const MUTINGS = [
  ['muted', { muted: true }],
  ['below-priority', { minPriority: 4 }],
];

async function prefer(as, preference) {
  expect((await as.call('PATCH', '/api/topics/home', preference)).status).toBeLessThan(300);
}

/** Quiet hours end on a whole minute. */
function expectInAnHour(time) {
  expect(Math.abs(Date.parse(time) - Date.now() - HOUR)).toBeLessThan(2 * MINUTE);
}

describe.each(DIALECTS)('on %s', (dialect) => {
  describe('a push that waits for a retry', () => {
    async function setUp(fields = {}) {
      const site = await installHousehold(dialect);
      const phone = await site.device(site.bob);
      const { id } = await publishPutOff(site, site.ada, { ...DOWN, ...fields });
      return {
        ...site,
        phone,
        status: async () => (await pushesOf(site.ada, id, 'bob'))[0].status,
        withheld: async () => (await trailOf(site.ada, id)).withheld.filter(({ user }) => user === 'bob'),
      };
    }

    it.each(MUTINGS)('is skipped once it is %s', async (reason, preference) => {
      const site = await setUp();
      await prefer(site.bob, preference);
      await site.skipAhead(2 * MINUTE);
      await soon(site, site.status).toBe('skipped');
      expect(await site.withheld()).toMatchObject([{ reason }]);
      expect(pushedTitles(site.phone)).toEqual([]);
    });

    it('waits out quiet hours that have begun, and rings when they end', async () => {
      const site = await setUp();
      const { bob, phone, skipAhead } = site;
      await beQuiet(bob, HOUR);
      await skipAhead(2 * MINUTE);
      await soon(site, async () => [await site.status(), await site.withheld()]).toMatchObject([
        'queued',
        [{ reason: 'quiet-hours' }],
      ]);
      expectInAnHour((await site.withheld())[0].until);
      await bob.publish({ title: 'Urgent', priority: 5 });
      await expect.poll(() => pushedTitles(phone)).toEqual(['Urgent']);

      await skipAhead(HOUR);
      await soon(site, () => pushedTitles(phone)).toContain('Down');
      await expect.poll(site.status).toBe('accepted');
    });

    it('passes quiet hours with priority 5', async () => {
      const site = await setUp({ priority: 5 });
      await beQuiet(site.bob, HOUR);
      await site.skipAhead(2 * MINUTE);
      await soon(site, () => pushedTitles(site.phone)).toEqual(['Down']);
    });
  });

  it('an escalation and a recovery pass quiet hours', async () => {
    const site = await installTeam(dialect);
    const { ada, bob, phones, skipAhead } = site;
    await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['bob'] }] });
    await beQuiet(bob, HOUR);
    await ada.publish({ ...DOWN, key: 'db' });
    await skipAhead(2 * MINUTE);
    await soon(site, () => phones.bob.payloads).toHaveLength(1);
    await ada.publish({ title: 'Up', topic: 'home', key: 'db', resolved: true });
    await soon(site, () => pushedTitles(phones.bob)[1]).toContain('Up');
  });

  describe('the record', () => {
    it.each(MUTINGS)(
      'says of a recipient that it was %s, though that has since changed',
      async (reason, preference) => {
        const { ada, bob } = await installTeam(dialect);
        await prefer(bob, preference);
        const { id } = await ada.publish(DOWN);
        await expect
          .poll(async () => (await trailOf(ada, id)).withheld)
          .toMatchObject([{ user: 'bob', reason }]);
        await prefer(bob, { muted: false, minPriority: 1 });
        expect((await trailOf(ada, id)).withheld).toMatchObject([{ user: 'bob', reason }]);
      },
    );

    it("gives each recipient's own reason", async () => {
      const { ada, bob, device } = await installHousehold(dialect);
      await device(ada);
      await beQuiet(ada, HOUR);
      const { id } = await bob.publish(DOWN);
      const withheld = async () =>
        (await trailOf(bob, id)).withheld.toSorted((a, b) => a.user.localeCompare(b.user));
      await expect.poll(withheld).toMatchObject([
        { user: 'ada', reason: 'quiet-hours' },
        { user: 'bob', reason: 'no-device' },
      ]);
      expectInAnHour((await withheld())[0].until);
    });

    it("keeps a device's first push beside that of an escalation", async () => {
      const site = await installTeam(dialect);
      const { ada, skipAhead } = site;
      await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['bob'] }] });
      const { id } = await ada.publish(DOWN);
      await expect.poll(() => pushesOf(ada, id, 'bob')).toMatchObject([{ status: 'accepted' }]);
      const [first] = await pushesOf(ada, id, 'bob');
      await skipAhead(2 * MINUTE);
      await soon(site, () => pushesOf(ada, id, 'bob')).toMatchObject([
        first,
        { status: 'accepted', escalated: true },
      ]);
    });
  });
});
