import { describe, expect, it } from 'vitest';
import { namedIn, publishPutOff, pushesOf, soon, stateOf } from '../../testing/alerting.ts';
import { installHousehold, trailOf } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { installMailing } from '../../testing/mailing.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, MINUTE } from '../base/time.ts';

function damage({ context }, { id }, content = '{"title":"Bro') {
  return context.db.write(({ sql }) =>
    sql.updateTable('notifications').set({ content }).where('id', '=', id).execute(),
  );
}

describe.each(DIALECTS)('a damaged notification, on %s', (dialect) => {
  it.each([
    ['cut off', undefined],
    ['JSON of another shape', 'null'],
  ])('whose content is %s is marked in lists and sync, and can be handled', async (_, content) => {
    const site = await installHousehold(dialect);
    const { ada } = site;
    const broken = await ada.publish({ title: 'Broken' });
    await ada.publish({ title: 'Whole' });
    await damage(site, broken, content);

    const marked = { id: broken.id, damaged: true, state: 'open' };
    const list = await ada.get('/api/notifications');
    expect(list.json).toMatchObject({ notifications: [{ title: 'Whole' }, marked] });
    expect(list.json.notifications[0]).not.toHaveProperty('damaged');
    const { entries } = (await ada.call('POST', '/api/sync', { now: Date.now() })).json;
    expect(entries).toHaveLength(2);
    expect(entries).toContainEqual(expect.objectContaining(marked));
    await ada.setState(broken.id, 'handled');
    expect(await stateOf(ada, broken.id)).toBe('handled');
  });

  it('fails its own push, and no other', async () => {
    const site = await installHousehold(dialect);
    const { ada, device, skipAhead } = site;
    const phone = await device(ada);
    const broken = await publishPutOff(site, ada, { title: 'Broken' });
    await publishPutOff(site, ada, { title: 'Whole' });
    await damage(site, broken);
    await skipAhead(2 * MINUTE);
    await soon(site, () => pushedTitles(phone)).toEqual(['Whole']);
    await expect.poll(() => pushesOf(ada, broken.id, 'ada')).toMatchObject([{ status: 'failed' }]);
  });

  it('fails its own mail, and not the rest of its digest', async () => {
    const site = await installMailing(dialect);
    const { ada, mail, device, skipAhead } = site;
    const phone = await device(ada);
    const broken = await ada.publish({ title: 'Broken', priority: 4 });
    await ada.publish({ title: 'Whole', priority: 4 });
    await expect.poll(() => phone.payloads).toHaveLength(2);
    await damage(site, broken);
    await skipAhead(10 * MINUTE);
    await soon(site, () => mail.accepted.flatMap(namedIn)).toEqual(['Whole']);
    await expect.poll(() => trailOf(ada, broken.id)).toMatchObject({ mails: [{ status: 'failed' }] });
  });

  it('that is waiting is marked there, and enters the list when it is due', async () => {
    const site = await installHousehold(dialect);
    const { ada, skipAhead } = site;
    const broken = await ada.publish({ title: 'Broken', delay: '1h' });
    await damage(site, broken);
    const marked = [{ id: broken.id, damaged: true }];
    expect((await ada.get('/api/scheduled')).json).toMatchObject({ notifications: marked });
    await skipAhead(HOUR);
    await soon(site, () => ada.list()).toMatchObject(marked);
  });
});
