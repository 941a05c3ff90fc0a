import { describe, expect, it } from 'vitest';
import { addAudience } from '../../testing/audience.ts';
import { inboxOf, installHousehold } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR, iso, MINUTE } from '../base/time.ts';
import { BATCH } from './distribute.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const site = await installHousehold(dialect);
    const { ada, context } = site;
    const { id } = await ada.publish({ title: 'Snoozed' });
    await ada.setState(id, 'snoozed', iso(context.now() + 30 * MINUTE));
    await ada.publish({ title: 'Later', delay: '20m' });
    const change = (id, values) =>
      context.db.write(({ sql }) =>
        sql.updateTable('notifications').set(values).where('id', '=', id).execute(),
      );
    const errors = () => site.log.filter((line) => JSON.parse(line).level === 50);
    return { ...site, change, errors };
  }

  it('rows that fail hold up nothing else, are logged once, and fire when they are mended', async () => {
    const { ada, bob, context, skipAhead, errors } = await setUp();
    const broken = [];
    // More than a transaction takes on.
    while (broken.length < 25)
      broken.push((await bob.publish({ title: 'Broken', topic: 'broken', delay: '10m' })).id);
    const setPolicy = (policy) =>
      context.db.write(({ sql }) =>
        sql.updateTable('topics').set({ policy }).where('name', '=', 'broken').execute(),
      );
    await setPolicy('{');

    await skipAhead(HOUR);
    expect(await inboxOf(ada)).toEqual(['Later: open', 'Snoozed: open']);
    await skipAhead(MINUTE);
    expect(broken.map((id) => errors().filter((line) => line.includes(id)).length)).toEqual(
      broken.map(() => 1),
    );

    await setPolicy(null);
    await skipAhead(MINUTE);
    expect(await bob.list()).toHaveLength(broken.length);
  });

  it('one that has to wait for a large audience holds up nothing else, and follows it', async () => {
    const { ada, root, context, service, skipAhead, change, errors } = await setUp();
    const subscriptions = Array.from({ length: BATCH + 1 }, () => service.subscribe().subscription);
    await addAudience(context, 'news', subscriptions);
    await root.call('PUT', '/api/topics/news/members/ada', { role: 'reader' });
    const { id } = await root.publish({ title: 'First', topic: 'news', key: 'k' });
    await root.publish({ title: 'Second', topic: 'news', key: 'k', delay: '10m' });
    // As while another server is at work on it.
    await change(id, { arrival: null, distributed_to: 1e9, due_at: context.now() + 2 * HOUR });

    await skipAhead(HOUR);
    expect(await inboxOf(ada)).toEqual(['Later: open', 'First: open', 'Snoozed: open']);
    await skipAhead(HOUR);
    await expect.poll(() => ada.titles()).toEqual(['Later', 'Second', 'Snoozed']);
    expect(errors()).toEqual([]);
  });
});
