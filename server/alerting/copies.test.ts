import { describe, expect, it } from 'vitest';
import { pushesOf, soon } from '../../testing/alerting.ts';
import { installHousehold, setRules } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { MINUTE } from '../base/time.ts';

const WARNING = { title: 'Host down', topic: 'home' };

it.each([
  ['keys', (host) => ({ key: host })],
  ['links', (host) => ({ url: `https://example.com/${host}` })],
  ['tags', (host) => ({ tags: [host] })],
  ['buttons', (host) => ({ actions: [{ type: 'copy', label: 'Name', value: host }] })],
])('six with one text and different %s are no copies, and each is pushed', async (_, differing) => {
  const { ada, device } = await installHousehold('sqlite');
  const phone = await device(ada);
  for (let host = 0; host < 6; host++) await ada.publish({ ...WARNING, ...differing(`db${host}`) });
  await expect.poll(() => pushedTitles(phone)).toHaveLength(6);
});

describe.each(DIALECTS)('a slowed copy, on %s', (dialect) => {
  it.each([
    ['is skipped once its sender has sent something newer', 'ada', {}, 'skipped'],
    ['is skipped once its sender has sent something louder', 'ada', { priority: 4 }, 'skipped'],
    ['is skipped even if the newer text quotes a rule', 'ada', { body: '{"handled":true}' }, 'skipped'],
    ['still rings after something quieter', 'ada', { priority: 2 }, 'accepted'],
    ['still rings after something in another topic', 'ada', { topic: '@ada' }, 'accepted'],
    ["still rings after another sender's notification", 'bob', {}, 'accepted'],
  ])('%s', async (_, sender, fields, status) => {
    const site = await installHousehold(dialect);
    const { ada, device, skipAhead } = site;
    const phone = await device(ada);
    for (let copy = 0; copy < 3; copy++) await ada.publish(WARNING);
    await expect.poll(() => pushedTitles(phone)).toHaveLength(3);
    const slowed = await ada.publish(WARNING);
    await site[sender].publish({ title: 'Recovered', topic: 'home', ...fields });
    await expect.poll(() => pushedTitles(phone).at(-1)).toBe('Recovered');

    await skipAhead(MINUTE);
    await soon(site, () => pushesOf(ada, slowed.id, 'ada')).toMatchObject([{ status }]);
    expect(pushedTitles(phone).at(-1)).toBe(status === 'skipped' ? 'Recovered' : 'Host down');
  });

  it('still rings after something that a rule has listed as handled', async () => {
    const site = await installHousehold(dialect);
    const { ada, device, skipAhead } = site;
    await setRules(ada, 'home', [{ match: 'Noise', set: { handled: true } }]);
    const phone = await device(ada);
    for (let copy = 0; copy < 3; copy++) await ada.publish(WARNING);
    await expect.poll(() => pushedTitles(phone)).toHaveLength(3);
    const slowed = await ada.publish(WARNING);
    await ada.publish({ title: 'Noise', topic: 'home' });

    await skipAhead(MINUTE);
    await soon(site, () => pushesOf(ada, slowed.id, 'ada')).toMatchObject([{ status: 'accepted' }]);
  });
});
