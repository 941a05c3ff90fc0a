import { describe, expect, it } from 'vitest';
import { addAudience } from '../../testing/audience.ts';
import { install } from '../../testing/installation.ts';
import { hear, poll } from '../../testing/listener.ts';
import { openOutbox, openPushService } from '../../testing/outbox.ts';
import { DIALECTS } from '../../testing/place.ts';
import { HOUR } from '../base/time.ts';
import { addChannel } from '../outbox/channel.ts';
import { createMailChannel } from '../parts/mail/channel.ts';
import { retractByKey } from '../parts/ntfy/retract.ts';
import { setState } from './deciding/states.ts';
import { BATCH, distribute } from './distribute.ts';
import { publish } from './publish.ts';
import { fireDue } from './schedule.ts';
import { storeNotification } from './store.ts';
import { resumeUnfinished } from './unfinished.ts';
import { withdraw } from './withdraw.ts';

const SIZE = 2 * BATCH + 10;
const PLAIN = { title: 'Hello', body: '', markdown: false, priority: 3, tags: [], actions: [] };

describe.each(DIALECTS)('a large audience on %s', (dialect) => {
  async function setUp(size = SIZE) {
    const service = await openPushService();
    const outbox = await openOutbox(dialect, [service]);
    const { context } = outbox;
    const { sql } = context.db;
    const { followers, subscribers, send } = await outbox.audience(service, size);
    const [first] = followers;
    const topic = first.name.replace(/-0$/, '');

    /** How many of its rows have each value. */
    async function tally(table, column, id) {
      const counts = {};
      for (const row of await sql
        .selectFrom(table)
        .select(column)
        .where('notification_id', '=', id)
        .execute())
        counts[row[column]] = (counts[row[column]] ?? 0) + 1;
      return counts;
    }
    /** As when the server dies after the first commit. */
    const begin = (content) =>
      context.db.write(async (tx) => {
        const row = await storeNotification(context, tx, first, {
          topic,
          content: { ...PLAIN, ...content },
        });
        await distribute(context, tx, row);
        return row.id;
      });
    return {
      ...{ outbox, context, sql, topic, send, begin, subscribers, first },
      last: followers.at(-1),
      states: (id) => tally('entries', 'state', id),
      pushes: (id, column = 'status') => tally('deliveries', column, id),
      setPolicy: (policy) =>
        sql
          .updateTable('topics')
          .set({ policy: JSON.stringify({ shared: false, minPriority: 1, steps: [], ...policy }) })
          .execute(),
    };
  }

  it.each([BATCH, BATCH + 1, SIZE])('of %i all get it, and each gets one push', async (size) => {
    const { outbox, send, states, subscribers } = await setUp(size);
    outbox.start();
    expect(await states(await send())).toEqual({ open: size });
    await expect.poll(() => outbox.statuses()).toEqual(Array(size).fill('accepted'));
    expect(subscribers.filter(({ payloads }) => payloads.length !== 1)).toEqual([]);
  });

  it('lets another write in between its batches', async () => {
    const { context, send, sql } = await setUp();
    const sending = send();
    await new Promise((resolve) => context.db.onSignal(({ kind }) => kind === 'inbox' && resolve()));
    const seen = await context.db.write((tx) => tx.sql.selectFrom('entries').select('user_id').execute());
    await sending;
    expect(seen.length).toBeLessThan(SIZE);
    expect(await sql.selectFrom('entries').select('user_id').execute()).toHaveLength(SIZE);
  });

  it('does not keep its sender waiting while the other batches are blocked', async () => {
    const { context, first, topic, states } = await setUp();
    const answer = publish(context, first, { topic, content: PLAIN });
    await new Promise((resolve) => context.db.onSignal(({ kind }) => kind === 'inbox' && resolve()));
    const { id, reached } = await context.db.write(async (tx) => ({
      ...(await answer),
      reached: await tx.sql.selectFrom('entries').select('user_id').execute(),
    }));
    expect(reached.length).toBeLessThan(SIZE);
    await expect.poll(() => states(id)).toEqual({ open: SIZE });
  });

  it('is finished after a crash, by two at once, and only then repeats and escalates', async () => {
    const { outbox, context, begin, states, pushes, setPolicy, last } = await setUp();
    await setPolicy({ steps: [{ id: 'a', after: 1, userIds: [last.userId] }] });
    const id = await begin({ repeat: 600 });
    outbox.skipAhead(HOUR);
    await fireDue(context);
    expect([await states(id), await pushes(id, 'kind')]).toEqual([{ open: BATCH }, { new: BATCH }]);
    await Promise.all([resumeUnfinished(context), resumeUnfinished({ ...context, db: { ...context.db } })]);
    await fireDue(context);
    expect([await states(id), await pushes(id, 'kind')]).toEqual([
      { open: SIZE },
      { new: SIZE, escalated: 1 },
    ]);
    outbox.skipAhead(HOUR);
    await fireDue(context);
    expect((await pushes(id, 'kind')).repeat).toBe(SIZE);
  });

  it('gets one that was delayed', async () => {
    const { outbox, context, first, topic, states } = await setUp();
    const { id } = await publish(context, first, { topic, content: PLAIN, dueAt: Date.now() + HOUR });
    outbox.skipAhead(HOUR);
    await fireDue(context);
    await resumeUnfinished(context);
    expect(await states(id)).toEqual({ open: SIZE });
  });

  it('has it replaced for all, with snoozes and mails carried over in every batch', async () => {
    const { context, sql, send, states, pushes, first, last } = await setUp();
    addChannel(context, createMailChannel(context, {}, String));
    await sql
      .insertInto('mail_addresses')
      .values({ user_id: last.userId, address: 'a@example.com', warned: 0 })
      .execute();
    const earlier = await send({ key: 'disk', priority: 4 });
    for (const user of [first, last])
      await setState(context, user, earlier, { state: 'snoozed', until: Date.now() + HOUR });
    const later = await send({ key: 'disk', priority: 4 });
    expect([await states(earlier), await states(later)]).toEqual([
      { removed: SIZE },
      { open: SIZE - 2, snoozed: 2 },
    ]);
    expect(await pushes(later)).toEqual({ ready: SIZE - 2, waiting: 1 });
    expect(await pushes(await send({ key: 'disk', resolved: true, title: 'Up' }), 'kind')).toMatchObject({
      resolved: SIZE,
    });
  });

  it('has one in the end, when a third comes while the second is unfinished', async () => {
    const { context, sql, send, begin, states } = await setUp();
    const ids = [await send({ key: 'disk' }), await begin({ key: 'disk' }), await send({ key: 'disk' })];
    await resumeUnfinished(context);
    expect(await Promise.all(ids.map(states))).toEqual([
      { removed: SIZE },
      { removed: SIZE },
      { open: SIZE },
    ]);
    const phases = await sql.selectFrom('notifications').select('phase').orderBy('id').execute();
    expect(phases.map(({ phase }) => phase)).toEqual(['ended', 'ended', 'delivered']);
  });

  it.each([
    ['withdrawn', 'removed', ({ context, first }, id) => withdraw(context, first, id)],
    [
      'cleared',
      'handled',
      ({ context, first, topic }) => retractByKey(context, first, { topic, key: 'disk' }, 'handled'),
    ],
    [
      'handled in a shared topic',
      'handled',
      ({ context, first }, id) => setState(context, first, id, { state: 'handled' }),
    ],
  ])('hears that an unfinished one was %s', async (_, state, act) => {
    const site = await setUp();
    await site.setPolicy({ shared: true });
    const id = await site.begin({ key: 'disk' });
    await act(site, id);
    await resumeUnfinished(site.context);
    expect(await site.states(id)).toEqual({ [state]: SIZE });
  });

  it('counts as one copy in a flood, whose batches all go at the same time', async () => {
    const { send, pushes } = await setUp();
    const ids = [];
    while (ids.length < 5) ids.push(await send());
    const [ready, skipped, waiting] = [{ ready: SIZE }, { skipped: SIZE }, { waiting: SIZE }];
    expect(await Promise.all(ids.map((id) => pushes(id)))).toEqual([ready, ready, ready, skipped, waiting]);
  });

  it('goes to its sender too, if none of them could open it', async () => {
    const { sql, first, send, states } = await setUp();
    await sql.updateTable('users').set({ suspended: 1 }).where('id', '<>', first.userId).execute();
    await sql.updateTable('members').set({ follows: 0 }).where('user_id', '=', first.userId).execute();
    expect(await states(await send())).toEqual({
      open: SIZE,
    });
  });

  it('tells listeners of the first batch and of the last once each', async () => {
    const site = await install(dialect);
    const early = await site.user('early');
    await addAudience(
      site.context,
      'news',
      Array.from({ length: SIZE }, () => site.service.subscribe().subscription),
    );
    const [late, root] = [await site.user('late'), await site.user('root', true)];
    for (const name of ['early', 'late'])
      await root.call('PUT', `/api/topics/news/members/${name}`, { role: 'reader' });
    const streams = [await hear(early, '/news/json'), await hear(late, '/news/json')];
    await root.publish({ topic: 'news', body: 'One' });
    await expect.poll(() => streams.map(({ texts }) => texts)).toEqual([['One'], ['One']]);
    await root.publish({ topic: 'news', body: 'Two' });
    await expect.poll(() => streams.map(({ texts }) => texts.join())).toEqual(['One,Two', 'One,Two']);
    expect((await poll(early, '/news/json')).texts).toEqual(['One', 'Two']);
  });
});
