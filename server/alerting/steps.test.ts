import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { escalatedTo, installTeam, soon } from '../../testing/alerting.ts';
import { addAudience } from '../../testing/audience.ts';
import { installHousehold, setPolicy, setRole, trailOf } from '../../testing/household.ts';
import { install } from '../../testing/installation.ts';
import { installMailing } from '../../testing/mailing.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, MINUTE } from '../base/time.ts';

const DOWN = { title: 'Down', topic: 'home' };

const step = (minutes, ...users) => ({ after: minutes * 60, users });

describe.each(DIALECTS)('on %s', (dialect) => {
  describe("with steps at 3 and 9 minutes, after bob's has fired", () => {
    it.each([
      ["eve's is moved to the same time, and fires at once", [step(3, 'bob'), step(3, 'eve')], ['eve'], []],
      ["eve's is moved before it, and fires at once", [step(1, 'eve'), step(3, 'bob')], ['eve'], []],
      [
        'a new step before it fires at once',
        [step(1, 'ada'), step(3, 'bob'), step(9, 'eve')],
        ['ada'],
        ['eve'],
      ],
      ["bob's is moved later, and does not fire again", [step(6, 'bob'), step(9, 'eve')], [], ['eve']],
      [
        "bob's gets another user, and does not fire again",
        [step(3, 'ada', 'bob'), step(9, 'eve')],
        [],
        ['eve'],
      ],
    ])('%s', async (_, steps, atOnce, later) => {
      const site = await installTeam(dialect);
      const { ada, skipAhead } = site;
      await setPolicy(ada, 'home', { steps: [step(3, 'bob'), step(9, 'eve')] });
      const { id } = await ada.publish(DOWN);
      await skipAhead(4 * MINUTE);
      expect(await escalatedTo(ada, id)).toEqual(['bob']);

      await setPolicy(ada, 'home', { steps });
      await soon(site, () => escalatedTo(ada, id)).toEqual(['bob', ...atOnce]);
      await skipAhead(HOUR);
      expect(await escalatedTo(ada, id)).toEqual(['bob', ...atOnce, ...later]);
    });
  });

  describe('a step for someone with no device and no address', () => {
    /** Only ada has a device. */
    async function setUp(...firstUsers) {
      const site = await installHousehold(dialect);
      await site.device(site.ada);
      await setPolicy(site.ada, 'home', { steps: [step(3, ...firstUsers), step(60, 'ada')] });
      return site;
    }
    const unreachedOf = async (as, id) =>
      (await trailOf(as, id)).escalations.map(({ unreached = [] }) => unreached);

    it('is on record as having reached nobody, and the next step fires at once', async () => {
      const site = await setUp('bob');
      const { id } = await site.ada.publish(DOWN);
      await site.skipAhead(4 * MINUTE);
      await soon(site, () => escalatedTo(site.ada, id)).toEqual(['bob', 'ada']);
      expect(await unreachedOf(site.ada, id)).toEqual([['bob'], []]);
    });

    it('is the same for someone whose only subscription has ended', async () => {
      const site = await setUp('bob');
      await site.device(site.bob);
      site.service.answerNext({ status: 410 });
      const probe = await site.bob.publish();
      await expect
        .poll(() => trailOf(site.bob, probe.id))
        .toMatchObject({ deliveries: [{ status: 'failed' }] });
      const { id } = await site.ada.publish(DOWN);
      await site.skipAhead(4 * MINUTE);
      await soon(site, () => unreachedOf(site.ada, id)).toEqual([['bob'], []]);
    });

    it('does not hasten the next step if it has reached someone else', async () => {
      const { ada, skipAhead } = await setUp('ada', 'bob');
      const { id } = await ada.publish(DOWN);
      await skipAhead(4 * MINUTE);
      await skipAhead(MINUTE);
      expect(await unreachedOf(ada, id)).toEqual([['bob']]);
    });

    it('shows in "Save and test"', async () => {
      const { ada } = await setUp('bob');
      const { id } = (await ada.call('POST', '/api/topics/home/policy/test')).json;
      await expect.poll(() => unreachedOf(ada, id)).toEqual([['bob'], []]);
    });
  });

  it('a step reaches someone who has only an address', async () => {
    const { ada, skipAhead } = await installMailing(dialect);
    await setPolicy(ada, 'home', { steps: [step(3, 'ada'), step(60, 'bob')] });
    const { id } = await ada.publish(DOWN);
    await skipAhead(4 * MINUTE);
    const { escalations } = await trailOf(ada, id);
    expect(escalations.map(({ users, unreached = [] }) => [users, unreached])).toEqual([[['ada'], []]]);
  });
});

it('"Save and test" reaches all of a topic so large that the steps fire before everyone has it', async () => {
  const { context, service, user, device } = await install();
  const subscriptions = Array.from({ length: 1000 }, () => service.subscribe().subscription);
  await addAudience(context, 'all', subscriptions);
  // The step names the newest account, which is the last to get a notification.
  const root = await user('root', true);
  await setRole(root, 'all', 'root', 'owner');
  await device(root);
  await setPolicy(root, 'all', { steps: [step(3, 'root')] });

  // A slow disk makes a thousand members take as long as a huge topic does.
  const { write } = context.db;
  const slowDisk = vi
    .spyOn(context.db, 'write')
    .mockImplementation((...work) => setTimeout(350).then(() => write(...work)));
  const { id } = (await root.call('POST', '/api/topics/all/policy/test')).json;
  slowDisk.mockRestore();

  await expect.poll(() => new Set(service.requests.map(({ endpoint }) => endpoint)).size).toBe(1001);
  await expect.poll(() => escalatedTo(root, id)).toEqual(['root']);
});
