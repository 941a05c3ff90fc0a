import { describe, expect, it } from 'vitest';
import { makeTopic, setPolicy, setRole, setRules } from '../../../testing/household.ts';
import { install } from '../../../testing/installation.ts';
import { take } from '../../../testing/on-call.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  /** It is noon in Berlin on the 1st of March. */
  async function setUp() {
    const site = await install(dialect, {}, Date.parse('2030-03-01T11:00:00Z'));
    const [ada, bob] = [await site.user('ada', true), await site.user('bob')];
    await makeTopic(ada, 'ops');
    await setRole(ada, 'ops', 'bob', 'reader');
    await setPolicy(ada, 'ops', { shared: true, steps: [{ after: 600, users: ['bob'] }] });
    return {
      ...{ ...site, ada, bob },
      report: (title, fields = {}) => ada.publish({ title, topic: 'ops', ...fields }),
      review: async (as, days) =>
        (await as.get(`/api/topics/ops/review?days=${days}&timeZone=Europe/Berlin`)).json,
    };
  }

  it('counts each outage once, by the local day and night of its start', async () => {
    const { ada, bob, report, review, skipAhead } = await setUp();
    await setRules(ada, 'ops', [{ match: 'Cron', set: { handled: true } }]);
    await bob.setState((await report('Long ago')).id, 'handled');
    await skipAhead(10 * DAY + 12.5 * HOUR);
    for (const minutes of [2, 4]) {
      const { id } = await report('Down', { key: 'db', priority: 5 });
      await skipAhead(minutes * MINUTE);
      await take(bob, id);
      await report('Still down', { key: 'db' });
      await skipAhead(minutes * MINUTE);
      await report('Up', { key: 'db', resolved: true });
      await skipAhead(DAY / 2);
    }
    await report('Disk full');
    await Promise.all([report('Cron'), report('Whisper', { priority: 2 })]);
    await skipAhead(10 * MINUTE);

    const week = await review(bob, 7);
    expect(week.days.slice(-3)).toEqual([
      { date: '2030-03-11', alarms: 0, atNight: 0 },
      { date: '2030-03-12', alarms: 2, atNight: 1 },
      { date: '2030-03-13', alarms: 1, atNight: 1 },
    ]);
    expect(week).toMatchObject({
      ...{
        escalated: 1,
        secondsToTake: expect.closeTo(180, -1),
        secondsToClose: expect.closeTo(360, -1),
        isCut: false,
      },
      noisiest: [
        { title: 'Down', alarms: 2 },
        { title: 'Disk full', alarms: 1 },
      ],
    });
    expect((await review(bob, 30)).noisiest).toHaveLength(3);
  });

  it('an alarm counts as closed when it is first handled, though it is reported again', async () => {
    const { bob, report, review, skipAhead } = await setUp();
    for (const _ of ['first', 'again']) {
      const { id } = await report('Down', { key: 'db' });
      await skipAhead(5 * MINUTE);
      await bob.setState(id, 'handled');
    }
    expect((await review(bob, 7)).secondsToClose).toBeCloseTo(300, -1);
  });

  it('shows a member nothing from before joining', async () => {
    const { ada, user, report, review } = await setUp();
    await ada.publishMany(250, { title: 'Secret', topic: 'ops' });
    const eve = await user('eve');
    await setRole(ada, 'ops', 'eve', 'reader');
    await report('Shared');
    expect((await review(eve, 7)).noisiest).toEqual([{ title: 'Shared', alarms: 1 }]);
    expect((await review(ada, 7)).noisiest[0]).toEqual({ title: 'Secret', alarms: 250 });
  });

  it('the metrics count the alarms that are open, and those of them that have escalated', async () => {
    const { ada, bob, report, skipAhead } = await setUp();
    await report('Escalates');
    await bob.setState((await report('Handled')).id, 'handled');
    await skipAhead(10 * MINUTE);
    await Promise.all([report('Fresh'), report('Whisper', { priority: 2 })]);
    expect((await ada.get('/api/metrics')).text.match(/^pushtray_alarms.*/gm)).toEqual([
      'pushtray_alarms_open 2',
      'pushtray_alarms_escalated 1',
    ]);
  });
});
