import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { numberedItem, openEmptyHistory } from '../../testing/items.ts';
import { writeVersion1 } from '../../testing/version-1.ts';
import { openFromVersion2 } from '../../testing/version-2.ts';
import { satisfies, searchTerms, searchText } from '../protocol/search.ts';
import { openAppDatabase } from './app-database.ts';
import { digest } from './catalogue/digest.ts';
import { renewCatalogue } from './catalogue/renew.ts';
import { openDatabase } from './database.ts';
import { edit } from './edit.ts';
import { localStore } from './local.ts';
import { storePush } from './receive.ts';
import { noteUnannounced, readUnannounced } from './unannounced.ts';

const TITLES = ['Café', 'disk', 'ディスク', 'disk full', 'can’t\tgo\non'];
const STATES = ['open', 'handled', 'open', 'snoozed', 'handled', 'open', 'deleted'];

/** Many are copies, and many more differ only in priority, tags or file. */
const varied = (n) =>
  numberedItem(n, {
    topic: n % 3 ? 'ops' : '@a b',
    priority: n % 41 ? 1 + (n % 4) : 5,
    title: TITLES[n % 5],
    body: `${'filler '.repeat(40)}${n % 2 ? n : ''}`,
    tags: n % 22 ? [] : ['rare'],
    file: n % 58 ? undefined : { name: 'Résumé.pdf', url: 'f' },
    state: STATES[n % 7],
  });
// Out of order, as pushes and a first sync leave them.
const VARIED = Array.from({ length: 400 }, (_, n) => varied((n * 271) % 400));

const putAll = (db, items) =>
  edit(db, async ({ put, get }) => {
    for (const item of items) await put(item, await get(item.id));
  });

/** The rows by definition: from every item, with no index. */
function rowsOf(items, { view, topic, title, minPriority = 1, search = '' }) {
  const listed = items
    .filter(({ state }) => state === view || (view === 'all' && state !== 'deleted'))
    .filter((item) => [undefined, item.topic].includes(topic))
    .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
  const dedupKey = (item) =>
    [item.state, item.topic, item.title, item.body, item.priority, item.tags, item.file?.name].join();
  const found = listed.filter(
    (item) =>
      item.priority >= minPriority &&
      [undefined, item.title].includes(title) &&
      satisfies(`${searchText(item)} ${item.topic === 'ops' ? '' : 'personlich'}`, searchTerms(search)),
  );
  const rows = [...new Set(found.map(dedupKey))].map((key) => {
    const copies = listed.filter((item) => dedupKey(item) === key);
    const ids = found.filter((item) => dedupKey(item) === key).map(({ id }) => id);
    return {
      id: copies.at(-1).id,
      shown: ids[0],
      count: ids.length,
      ids: ids.toReversed(),
    };
  });
  return { rows, count: found.length };
}

async function expectRows(db, items, { limit = 60, ...asked }) {
  const query = { ...asked, inboxName: 'Persönlich' };
  const store = localStore(db);
  const rows = [];
  let before = '\uffff';
  do {
    const page = await store.rows({ ...query, limit, before });
    for (const row of page.items) {
      const { id, item, copies } = row;
      rows.push({ id, shown: item.id, count: copies?.count ?? 1, ids: await store.idsOf(row) });
    }
    before = page.next;
  } while (before);
  expect({ rows, count: await store.count(query) }).toEqual(rowsOf(items, query));
  expect((await store.counts()).urgent).toBe(
    items.filter((item) => item.state === 'open' && item.priority === 5).length,
  );
}

const queries = fc.record({
  view: fc.constantFrom('all', 'open', 'snoozed', 'deleted'),
  topic: fc.constantFrom(undefined, undefined, 'ops', '@a b'),
  title: fc.constantFrom(undefined, undefined, undefined, 'disk'),
  minPriority: fc.constantFrom(1, 1, 1, 5),
  search: fc.constantFrom(
    '',
    '',
    'CAFE fill',
    'スク',
    `"can't go on"`,
    'id1',
    'ops',
    'rare',
    'persönlich disk',
    '-PERSON',
    'resume',
    '-disk',
    'disk -"disk full"',
  ),
  limit: fc.constantFrom(7, 400),
});

it('any query, read a page at a time, gives what filtering and folding the whole list would', async () => {
  const db = openEmptyHistory();
  await putAll(db, VARIED);
  await fc.assert(
    fc.asyncProperty(queries, (query) => expectRows(db, VARIED, query)),
    { seed: 1, numRuns: 40 },
  );
});

it('rows follow any run of arrivals, changes and removals', async () => {
  const step = fc.record({
    n: fc.integer({ min: 1, max: 9 }),
    state: fc.constantFrom(...STATES, 'gone'),
    priority: fc.constantFrom(3, 5),
    title: fc.constantFrom('a', 'a', 'b'),
  });
  const property = fc.asyncProperty(
    fc.array(fc.uniqueArray(step, { selector: ({ n }) => n }), { maxLength: 6 }),
    async (batches) => {
      const [db, items] = [openEmptyHistory(), new Map()];
      for (const batch of batches) {
        await edit(db, async ({ put, get, remove }) => {
          for (const { n, ...more } of batch) {
            const [item, earlier] = [numberedItem(n, more), await get(`id${n}`)];
            if (more.state !== 'gone') await put(items.set(n, item).get(n), earlier);
            else if (items.delete(n)) await remove(earlier);
          }
        });
        for (const query of [{ view: 'all' }, { view: 'open', minPriority: 5 }])
          await expectRows(db, [...items.values()], query);
      }
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 60 });
});

it.each([
  ['topic', { topic: 'home' }],
  ['sender', { sender: 'bob' }],
  ['token', { tokenName: 'nas' }],
  ['text', { body: ' ' }],
  ['end of the title', { title: 'Disk', body: ' full' }],
  ['priority', { priority: 5 }],
  ['key', { key: 'db-2' }],
  ['link', { url: 'https://example.com/db-2' }],
  ['tags', { tags: ['prod'] }],
  ['buttons', { actions: [{ type: 'copy', label: 'Copy', value: '1' }] }],
  ['part that was cut off', { partial: true }],
  ['part that was lost', { damaged: true }],
])('what may differ in its %s is not folded', async (_, more) => {
  const db = openEmptyHistory();
  await putAll(db, [numberedItem(1), numberedItem(2, more), numberedItem(3)]);
  expect((await localStore(db).rows({})).items.map(({ copies }) => copies?.count)).toEqual([2, undefined]);
});

it('200,000 texts that differ by a number alone have as many digests', () => {
  expect(new Set(Array.from({ length: 200_000 }, (_, n) => digest(`Order ${n} has failed`))).size).toBe(
    200_000,
  );
});

it('a row stands for the copies that it had when it was read', async () => {
  const db = openEmptyHistory();
  const store = localStore(db);
  await putAll(db, [numberedItem(1), numberedItem(2)]);
  const [row] = (await store.rows({})).items;
  await storePush(db, numberedItem(3));
  expect(await store.idsOf(row)).toEqual(['id1', 'id2']);
});

it('what comes back from a snooze is first among the open, for as long as it is open', async () => {
  const db = openEmptyHistory();
  const store = localStore(db);
  const returnedAt = new Date(50_000).toISOString();
  await putAll(db, [numberedItem(1, { returnedAt }), numberedItem(2), numberedItem(3, { title: 'Later' })]);
  const marks = async (view) =>
    (await store.rows({ view })).items.map((row) => [row.item.title, row.returnedAt]);
  const [later, back] = [
    ['Later', undefined],
    ['Disk full', returnedAt],
  ];
  expect([await marks('open'), await marks('all')]).toEqual([
    [back, later],
    [later, back],
  ]);

  const undo = await store.setStates([{ id: 'id1', state: 'handled' }]);
  expect(await marks('open')).toEqual([later, ['Disk full', undefined]]);
  await store.setStates(undo);
  expect(await marks('open')).toEqual([back, later]);
});

describe('what version 1 stored', () => {
  async function openOld() {
    const name = crypto.randomUUID();
    await writeVersion1([name, 'ada', VARIED]);
    return openAppDatabase(name);
  }

  it('is all listed before it is catalogued', async () => {
    const { items } = await localStore(await openOld()).rows({ view: 'open', limit: 400 });
    expect(items).toHaveLength(VARIED.filter(({ state }) => state === 'open').length);
  });

  it('is catalogued by two tabs, while pushes and changes get their turn', async () => {
    const db = await openOld();
    const order = [];
    const renewing = [db, openAppDatabase(db.name)].map((tab) =>
      renewCatalogue(tab, () => order.push('catalogued')),
    );
    await storePush(db, varied(700));
    order.push('pushed');
    const changed = VARIED.map((item, n) => (n % 9 ? item : { ...item, state: STATES[n % 5] }));
    await localStore(db).setStates(changed.filter((_, n) => n % 9 === 0));
    await Promise.all(renewing);

    expect(order).toEqual(['pushed', 'catalogued', 'catalogued']);
    const property = fc.asyncProperty(queries, (query) => expectRows(db, [...changed, varied(700)], query));
    await fc.assert(property, { seed: 3, numRuns: 20 });
  });

  it("stays at version 1 in a library's database, which an older worker must still open", async () => {
    const db = openDatabase(crypto.randomUUID());
    await storePush(db, numberedItem(1));
    expect(await indexedDB.databases()).toContainEqual({ name: db.name, version: 1 });
  });
});

describe('what version 2 stored', () => {
  it('is a row each until it is folded anew, and is then found across Markdown too', async () => {
    const items = [...VARIED, numberedItem(0.5, { body: 'The **root** disk', markdown: true })];
    const db = await openFromVersion2((older) => putAll(older, items));
    const store = localStore(db);
    const open = items.filter(({ state }) => state === 'open');
    expect((await store.rows({ view: 'open', limit: 400 })).items).toHaveLength(open.length);

    await Promise.all([db, openAppDatabase(db.name)].map((tab) => renewCatalogue(tab, () => {})));
    await fc.assert(
      fc.asyncProperty(queries, (query) => expectRows(db, items, query)),
      { seed: 4, numRuns: 30 },
    );
    expect(await store.count({ search: '"the root disk"' })).toBe(1);
  });

  it('keeps no lost alert from ringing that is no copy of the newest', async () => {
    const items = ['a', 'b', 'b'].map((host, n) =>
      numberedItem(n, { priority: 5, url: `https://${host}.example` }),
    );
    const db = await openFromVersion2((older) => putAll(older, items));
    await edit(db, (editor) => noteUnannounced(editor, items));
    expect((await readUnannounced(db, () => true)).items).toEqual([items[0], items[2]]);
  });
});
