import { describe, expect, it } from 'vitest';
import { installEscalating, STEPS } from '../../testing/escalating.ts';
import { beQuiet, removeMember, setPolicy, setRole, trailOf } from '../../testing/household.ts';
import { install, pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, MINUTE } from '../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it('each step fires once, at its time, through muting and quiet hours, and loudly', async () => {
    const { bob, device, report, after } = await installEscalating(dialect);
    const phone = await device(bob);
    await beQuiet(bob, 5 * HOUR);
    await report();
    expect(await after(9)).toEqual([]);
    expect(await after(1)).toEqual(['bob']);
    await expect
      .poll(() => phone.payloads)
      .toMatchObject([
        {
          notification: {
            title: 'Down',
            silent: false,
            data: { kind: 'again', escalated: true, notification: { priority: 4 } },
          },
        },
      ]);
    expect(await after(20)).toEqual(['bob', 'ada+eve']);
    expect(await after(600)).toEqual(['bob', 'ada+eve']);
    expect(pushedTitles(phone)).toEqual(['Down']);
  });

  it.each([
    ['taken out', [STEPS[1]], ['bob'], ['ada+eve']],
    ['put in before it', [{ after: 300, users: ['ada'] }, ...STEPS], ['bob', 'ada'], ['ada+eve']],
    ['doubled', [...STEPS, { after: 1800, users: ['bob'] }], ['bob'], ['ada+eve', 'bob']],
  ])('no step is lost or repeated when one is %s while it runs', async (_, steps, before, atLast) => {
    const { ada, report, after } = await installEscalating(dialect);
    await report();
    await after(15);
    await setPolicy(ada, 'home', { steps });
    expect([await after(14), await after(1)]).toEqual([before, [...before, ...atLast]]);
  });

  it('a step reaches a member who deleted it or came later, and the owners if those it names have left', async () => {
    const { ada, bob, eve, root, report, after } = await installEscalating(dialect);
    await eve.setState((await report()).id, 'deleted');
    await setRole(ada, 'home', 'root', 'reader');
    await setPolicy(ada, 'home', {
      steps: [
        { after: 120, users: ['eve', 'root'] },
        { after: 60, users: ['bob'] },
      ],
    });
    await removeMember(bob, 'home', 'bob');
    expect(await after(2)).toEqual(['ada', 'eve+root']);
    expect([await eve.titles('state=open'), await root.titles('state=open')]).toEqual([['Down'], ['Down']]);
  });

  it("a step's push that is still on its way passes to the next report", async () => {
    const { phones, service, report, after, skipAhead } = await installEscalating(dialect);
    await report();
    await expect.poll(() => phones.ada.payloads).toHaveLength(1);
    service.answerNext({ status: 503, headers: { 'retry-after': '60' } });
    await after(10);
    await expect.poll(() => service.requests.length).toBe(2);
    await report({ title: 'Still down' });
    await skipAhead(2 * MINUTE);
    await expect.poll(() => pushedTitles(phones.bob)).toEqual(['Still down']);
  });

  it('after an outage, overdue steps fire at once', async () => {
    const { ada, report, stop, place } = await installEscalating(dialect);
    const { id } = await report();
    await stop();
    const { url } = await install(place, {}, Date.now() + HOUR);
    await expect.poll(async () => (await trailOf(ada.at(url), id)).escalations).toHaveLength(2);
  });

  it('a test goes through every step at once', async () => {
    const { ada, bob, device } = await installEscalating(dialect);
    const phone = await device(bob);
    const { json } = await ada.call('POST', '/api/topics/home/policy/test');
    expect((await trailOf(ada, json.id)).escalations).toMatchObject([
      { users: ['bob'] },
      { users: ['ada', 'eve'] },
    ]);
    await expect.poll(() => pushedTitles(phone)).toEqual(['Escalation test']);
  });
});

it('of several servers, one fires a step', async () => {
  const { ada, report, place, service, skipAhead } = await installEscalating('postgres');
  const other = await install(place, { pushHosts: service.host });
  const ids = [];
  for (let key = 0; key < 50; key++) ids.push((await report({ key })).id);
  await Promise.all([skipAhead(10 * MINUTE), other.skipAhead(10 * MINUTE)]);
  for (const id of ids) expect((await trailOf(ada, id)).escalations).toHaveLength(1);
});
