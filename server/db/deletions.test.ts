import { describe, expect, it } from 'vitest';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { removeUser } from '../inbox/departed-sender.ts';
import { removeTopic } from '../topics/manage.ts';
import { RETIRED } from '../topics/topics.ts';
import type { Context } from './context.ts';
import type { Database, Reader } from './database.ts';
import { listDeletions } from './deletions.ts';
import { findUserId } from './users.ts';

/** Several windows of them in each topic. */
const COUNT = 700;

/** Ada has sent COUNT with keys to the topic that Bob reads, and as many to the inbox @ada. */
async function setUp(dialect: Reader['dialect'] = 'sqlite') {
  const site = await install(dialect);
  const { db, notificationId, now } = site.context;
  const [ada, bob, root] = [await site.user('ada'), await site.user('bob'), await site.user('root', true)];
  await ada.call('POST', '/api/topics', { name: 'ops' });
  await ada.call('PUT', '/api/topics/ops/members/bob', { role: 'writer' });
  const [adaId, bobId] = [await findUserId(db, 'ada'), await findUserId(db, 'bob')];
  const content = JSON.stringify({ title: 'Old', body: '', priority: 3, tags: [], actions: [] });
  for (const [topic, readers] of [
    ['ops', [adaId, bobId]],
    ['@ada', [adaId]],
  ] as const) {
    const rows = Array.from({ length: COUNT }, (_, index) => ({
      ...{ id: notificationId(now() - 60_000 + index), topic, key: `key-${index}`, content, search: '' },
      ...({
        sender_id: adaId,
        sender: 'ada',
        priority: 3,
        phase: 'delivered',
        created_at: 0,
        most_repeats: 0,
      } as const),
    }));
    const entries = rows.flatMap(({ id }) =>
      readers.map((user_id) => ({
        user_id,
        notification_id: id,
        state: 'open' as const,
        revision: 1,
        changed_at: 0,
      })),
    );
    await db.write(async ({ sql }) => {
      await sql.insertInto('notifications').values(rows).execute();
      await sql.insertInto('entries').values(entries).execute();
    });
  }
  return { site, ada, bob, root };
}

/** A context whose writes fail after so many, as if its process had died. */
function dyingAfter(context: Context, writes: number): Context {
  let left = writes;
  const write: Database['write'] = (work, options) =>
    left-- > 0 ? context.db.write(work, options) : Promise.reject(new Error('Cut off'));
  return { ...context, db: { ...context.db, write } };
}

const DELETIONS = {
  topic: (context: Context) => removeTopic(context, undefined, 'ops'),
  user: (context: Context) => removeUser(context, 'ada'),
};

it.each(['topic', 'user'] as const)('no write changes all the rows of a %s', async (kind) => {
  const { context } = (await setUp()).site;
  const changes = async (tx: Reader) =>
    (await tx.run<{ n: number }>('select total_changes() as n')).rows[0].n;
  let most = 0;
  const write: Database['write'] = (work, options) =>
    context.db.write(async (tx) => {
      const before = await changes(tx);
      const result = await work(tx);
      most = Math.max(most, (await changes(tx)) - before);
      return result;
    }, options);
  await DELETIONS[kind]({ ...context, db: { ...context.db, write } });
  expect(most).toBeLessThan(COUNT);
});

describe.each(DIALECTS)('on %s', (dialect) => {
  const readNotifications = ({ sql }: Reader) =>
    sql.selectFrom('notifications').select(['topic', 'key', 'sender_id']).execute();

  it('a topic whose deletion is cut off still delivers, and the next start deletes it', async () => {
    const { site, ada, bob } = await setUp(dialect);
    await expect(DELETIONS.topic(dyingAfter(site.context, 3))).rejects.toThrow('Cut off');
    await ada.publish({ title: 'Meanwhile', topic: 'ops', key: 'new' });
    expect(await bob.titles('limit=1')).toEqual(['Meanwhile']);
    await site.stop();

    const { url, context } = await install(site.place);
    await expect.poll(() => listDeletions(context.db, 'topic')).toEqual([]);
    expect((await ada.at(url).get('/api/topics')).text).not.toContain('ops');
    const keys = (await readNotifications(context.db)).flatMap(({ topic, key }) =>
      topic === 'ops' ? key : [],
    );
    expect(keys.map((key) => key.lastIndexOf(RETIRED))).toEqual(Array(COUNT + 1).fill(0));
  });

  it.each([1, 9])(
    'a user whose removal is cut off at write %i is shut out, and the next start ends it',
    async (writes) => {
      const { site, ada, bob, root } = await setUp(dialect);
      await expect(DELETIONS.user(dyingAfter(site.context, writes))).rejects.toThrow('Cut off');
      expect((await ada.get('/api/me')).status).toBe(401);
      expect((await root.call('PATCH', '/api/users/ada', { password: 'new' })).status).toBe(409);
      await site.stop();

      const { url, context, user } = await install(site.place);
      await expect.poll(() => listDeletions(context.db, 'user')).toEqual([]);
      const left = await readNotifications(context.db);
      expect(left.map(({ topic, sender_id }) => [topic, sender_id])).toEqual(
        Array(COUNT).fill(['ops', null]),
      );
      expect(await bob.at(url).list('limit=1000')).toHaveLength(COUNT);
      expect((await bob.at(url).get('/api/topics/ops/members')).json.members).toEqual([
        { user: 'bob', role: 'owner' },
      ]);
      expect(await (await user('ada')).list()).toEqual([]);
    },
  );
});
