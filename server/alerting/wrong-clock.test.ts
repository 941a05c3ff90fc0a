import { describe, expect, it } from 'vitest';
import {
  escalatedTo,
  installTeam,
  publishPutOff,
  pushesOf,
  soon,
  stateOf,
  syncChange,
} from '../../testing/alerting.ts';
import { installHousehold, setPolicy, trailOf } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { installMailing } from '../../testing/mailing.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, iso, MINUTE } from '../base/time.ts';

const YEAR = 365 * DAY;
const DOWN = { title: 'Down', topic: 'home', key: 'db', priority: 4 };

it.each([
  [401, 'a day ahead of the server', 'accepted', DAY],
  [403, 'a day ahead of the server', 'accepted', DAY],
  [403, 'a year behind the server', 'accepted', -YEAR],
  [403, 'ten minutes ahead of the server', 'failed', 10 * MINUTE],
])('after %i from a push service whose clock is %s, the push ends as %s', async (status, _, end, ahead) => {
  const site = await installHousehold('sqlite');
  const { ada, device, service } = site;
  await device(ada);
  service.answerNext({ status, headers: { date: new Date(Date.now() + ahead).toUTCString() } });
  const { id } = await ada.publish();
  await soon(site, () => pushesOf(ada, id, 'ada'), 1000).toMatchObject([{ status: end }]);
});

describe.each(DIALECTS)('after a clock that was a year ahead, on %s', (dialect) => {
  /** Does something under the wrong clock, and then sets it right. */
  async function aYearAhead({ skipAhead }, act) {
    await skipAhead(YEAR);
    const result = await act();
    await skipAhead(-YEAR);
    return result;
  }

  /** Waits until a time that the API shows is at most this far ahead, and then lets that much pass. */
  async function waitOut({ context, skipAhead }, waitMs, readTime) {
    await expect.poll(async () => Date.parse(await readTime()) - context.now()).toBeLessThanOrEqual(waitMs);
    await skipAhead(waitMs);
  }

  it('a push that was waiting for a retry waits only as long as its service asked', async () => {
    const site = await installHousehold(dialect);
    const phone = await site.device(site.ada);
    await aYearAhead(site, () => publishPutOff(site, site.ada, DOWN));
    await site.skipAhead(MINUTE);
    await expect.poll(() => pushedTitles(phone)).toEqual(['Down']);
  });

  it('a mail that was waiting for a retry goes at once', async () => {
    const site = await installMailing(dialect);
    const { ada, mail } = site;
    mail.fates.push(...Array(100).fill(451));
    await aYearAhead(site, async () => {
      const { id } = await ada.publish(DOWN);
      await soon(site, async () => (await trailOf(ada, id)).mails[0]?.lastError).toContain('451');
    });
    mail.fates.length = 0;
    await site.expectMails('Down');
  });

  describe.each([
    ['', (_, first) => first],
    [', for a later report under the same key', (ada) => ada.publish(DOWN)],
  ])('nothing is due further ahead than its own wait%s', (_, latest) => {
    it('a step', async () => {
      const site = await installTeam(dialect);
      const { ada } = site;
      await setPolicy(ada, 'home', { steps: [{ after: 600, users: ['bob'] }] });
      const { id } = await latest(ada, await aYearAhead(site, () => ada.publish(DOWN)));
      await waitOut(site, 10 * MINUTE, async () => (await trailOf(ada, id)).nextEscalationAt);
      await soon(site, () => escalatedTo(ada, id)).toEqual(['bob']);
    });

    it('a mail', async () => {
      const site = await installMailing(dialect);
      const { ada } = site;
      await site.device(ada);
      const { id } = await latest(ada, await aYearAhead(site, () => ada.publish(DOWN)));
      await waitOut(site, 10 * MINUTE, async () => (await trailOf(ada, id)).mails[0]?.dueAt);
      await site.expectMails('Down');
    });

    it('a snooze', async () => {
      const site = await installHousehold(dialect);
      const { ada, context } = site;
      const first = await aYearAhead(site, async () => {
        const sent = await ada.publish(DOWN);
        await ada.setState(sent.id, 'snoozed', iso(context.now() + HOUR));
        return sent;
      });
      const { id } = await latest(ada, first);
      await waitOut(site, HOUR, async () => (await ada.get(`/api/notifications/${id}`)).json.snoozedUntil);
      await soon(site, () => stateOf(ada, id)).toBe('open');
    });
  });

  it('a repeat comes within minutes', async () => {
    const site = await installHousehold(dialect);
    const phone = await site.device(site.ada);
    await aYearAhead(site, async () => {
      await site.ada.publish({ ...DOWN, repeat: '1m' });
      await expect.poll(() => phone.payloads).toHaveLength(1);
    });
    await soon(site, () => phone.payloads.length, 1000).toBeGreaterThan(1);
  });

  it('a delayed notification comes within minutes', async () => {
    const site = await installHousehold(dialect);
    await aYearAhead(site, () => site.ada.publish({ ...DOWN, delay: '1m' }));
    await soon(site, () => site.ada.titles(), 1000).toEqual(['Down']);
  });

  it('a flood from then slows a new copy by minutes at most', async () => {
    const site = await installHousehold(dialect);
    const phone = await site.device(site.ada);
    await aYearAhead(site, async () => {
      await site.ada.publishMany(3, { title: 'Copy' });
      await expect.poll(() => phone.payloads).toHaveLength(3);
    });
    await site.ada.publish({ title: 'Copy' });
    await soon(site, () => phone.payloads.length, 1000).toBe(4);
  });

  it('a mail from then does not hold up the next', async () => {
    const site = await installMailing(dialect);
    await aYearAhead(site, async () =>
      site.expectTrail(await site.ada.publish({ title: 'Then' }), 'ada: accepted'),
    );
    await site.ada.publish({ title: 'Now' });
    await site.expectMails('Then', 'Now');
  });

  it.each([
    ['a user', {}, ['handled'], 'open'],
    ['its sender', { resolved: true }, [], 'open'],
    ['a reopening', {}, ['handled', 'open'], 'handled'],
  ])(
    'a state that was then set by %s does not overrule a later offline change',
    async (_, fields, states, later) => {
      const site = await installHousehold(dialect);
      const { ada, bob } = site;
      await setPolicy(ada, 'home', { shared: true });
      const id = await aYearAhead(site, async () => {
        const { id } = await ada.publish({ ...DOWN, ...fields });
        for (const state of states) await ada.setState(id, state);
        return id;
      });
      await soon(site, () => syncChange(bob, { id, state: later }).then(() => stateOf(bob, id))).toBe(later);
    },
  );
});
