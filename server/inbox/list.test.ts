import { describe, expect, it, vi } from 'vitest';
import { remoteStore } from '../../src/history/remote.ts';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import type { Reader } from '../db/database.ts';
import { findUserId } from '../db/users.ts';
import { listNotifications, readList } from './list.ts';
import { readEntries } from './sync/change-log.ts';

const LOG = 'x'.repeat(58_000);

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(count: number, fields = {}) {
    const site = await install(dialect);
    const ada = await site.user('ada');
    const ids: string[] = [];
    while (ids.length < count) ids.unshift((await ada.publish({ body: LOG, ...fields })).id);
    return { ada, ids, db: site.context.db, userId: await findUserId(site.context.db, 'ada') };
  }

  it.each(['identity', 'gzip'])('a long list is streamed in full, as %s', async (encoding) => {
    const { ada, ids } = await setUp(12);
    const { json, headers } = await ada.call('GET', '/api/notifications?limit=11', undefined, {
      'accept-encoding': encoding,
    });
    expect(json.notifications.map(({ id, body }) => [id, body === LOG])).toEqual(
      ids.slice(0, 11).map((id) => [id, true]),
    );
    expect([headers.get('content-length'), headers.get('content-encoding') ?? 'identity']).toEqual([
      null,
      encoding,
    ]);
  });

  it('a long list of what waits is streamed in full', async () => {
    const { ada, ids } = await setUp(20, { delay: '1h' });
    const { json, headers } = await ada.get('/api/scheduled?limit=19');
    expect(json.notifications.map(({ id }) => id)).toEqual(ids.toReversed().slice(0, 19));
    expect(headers.get('content-length')).toBeNull();
  });

  it('a list is read as it is consumed, and stays full when some leave it meanwhile', async () => {
    const { ada, ids, db, userId } = await setUp(8);
    const listed: string[] = [];
    for await (const batch of readList(db, userId, { limit: 6, state: 'open' })) {
      if (listed.length === 0) {
        await ada.setState(ids[4], 'handled');
        await ada.call('DELETE', `/api/notifications/${ids[5]}`);
      }
      expect(batch.length).toBeLessThan(4);
      listed.push(...batch.map(({ id }) => id));
    }
    expect(listed).toEqual(ids.toSpliced(4, 2));
  });

  it('a sync does not read the text of a removed entry', async () => {
    const { ids, db, userId } = await setUp(1);
    await db.write(({ sql }) => sql.updateTable('entries').set({ state: 'removed' }).execute());
    expect((await readEntries(db, userId, ids)).map(({ content }) => content.length)).toEqual([2]);
  });

  it('a page without storage counts without fetching a list', async () => {
    const { ada, ids } = await setUp(3, { body: 'Disk full', topic: 'ops' });
    await ada.publish({ title: 'Fire', priority: 5 });
    await ada.setState(ids[0], 'handled');
    const [paths, realFetch] = [new Set<string>(), fetch];
    vi.stubGlobal('fetch', (url: string | URL, init) => {
      if (String(url).startsWith('http://127.0.0.1')) return realFetch(url, init);
      const { pathname, search } = new URL(url, 'http://page/');
      paths.add(pathname);
      return ada.fetch(pathname + search);
    });
    const openByTopic = new Map([
      ['ops', 2],
      ['@ada', 1],
    ]);
    expect(await remoteStore.counts()).toEqual({
      open: 3,
      urgent: 1,
      snoozed: 0,
      handled: 1,
      all: 4,
      openByTopic,
    });
    expect(await remoteStore.count({ search: 'disk', view: 'open' })).toBe(2);
    expect(await remoteStore.count({ minPriority: 4 })).toBe(1);
    expect([...paths]).toEqual(['/api/counts']);
  });
});

it('with any filters, SQLite walks an index only within both ends of a window', async () => {
  const { db } = (await install()).context;
  const queries: { sql: string; parameters: readonly unknown[] }[] = [];
  const sql = db.sql.withPlugin({
    transformQuery({ node, queryId }) {
      queries.push(db.sql.getExecutor().compileQuery(node, queryId));
      return node;
    },
    transformResult: async ({ result }) => result,
  });
  const reader: Reader = { ...db, sql };
  for (const topic of [undefined, 'ops'])
    for (const state of [undefined, 'open'] as const)
      for (const q of ['', 'disk -full']) await listNotifications(reader, 1, { limit: 100, topic, state, q });

  const joins = queries.filter((query) => query.sql.includes('join'));
  expect(joins).toHaveLength(8);
  for (const query of joins) {
    const { rows } = await db.run<{ detail: string }>(`explain query plan ${query.sql}`, [
      ...query.parameters,
    ]);
    expect(rows.slice(0, 2).map(({ detail }) => detail)).toEqual([
      expect.stringMatching(/^SEARCH .*id>\? AND \w*id<\?\)$/),
      expect.stringMatching(/^SEARCH .*\((id=\?|notification_id=\? AND user_id=\?|.*notification_id=\?)\)$/),
    ]);
  }
});
