import 'fake-indexeddb/auto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { searchTerms, searchText } from '../protocol/search.ts';
import { openDatabase } from './database.ts';
import { edit } from './edit.ts';
import { readItem, readPage } from './read.ts';
import { storePush } from './receive.ts';
import { purgeDeleted, setStates } from './states.ts';

const WORDS = ['Café', 'disk', 'ディスク', 'rare\tword\nhere'];

function item(n, more = {}) {
  return {
    ...{
      id: `id${n}`,
      createdAt: new Date(n * 1000).toISOString(),
      topic: n % 3 ? 'ops' : '@a b',
      priority: 1 + (n % 5),
    },
    ...{
      title: WORDS[n % 37 ? n % 3 : 3],
      body: 'filler '.repeat(30),
      tags: [],
      state: n % 4 ? 'handled' : 'open',
      changedAt: 0,
    },
    ...more,
  };
}

it('any query, read a page at a time, gives what filtering the whole list would', async () => {
  const db = openDatabase(crypto.randomUUID());
  // Stored out of order, as pushes and a first sync leave them.
  const stored = Array.from({ length: 700 }, (_, n) => item((n * 271) % 700));
  await edit(db, async ({ put, get, remove }) => {
    for (const one of stored) await put(one, undefined);
    await remove(await get('id74'));
  });
  const all = stored.filter(({ id }) => id !== 'id74').sort((a, b) => b.createdAt.localeCompare(a.createdAt));

  const queries = fc.record({
    view: fc.constantFrom('all', 'open'),
    topic: fc.constantFrom(undefined, 'ops', '@a b'),
    minPriority: fc.constantFrom(1, 1, 5),
    search: fc.constantFrom('', 'CAFE fill', 'スク', 'here rare', 'id1', 'ops'),
    limit: fc.constantFrom(60, 400),
  });
  const property = fc.asyncProperty(queries, async (query) => {
    const found = [];
    for (let page = await readPage(db, query); ; page = await readPage(db, { ...query, before: page.next })) {
      found.push(...page.items.map(({ id }) => id));
      if (!page.next) break;
    }
    const matches = (one) =>
      [one.state, 'all'].includes(query.view) &&
      [undefined, one.topic].includes(query.topic) &&
      one.priority >= query.minPriority &&
      searchTerms(query.search).every((term) => searchText(one).includes(term));
    expect(found).toEqual(all.filter(matches).map(({ id }) => id));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

it('a push replaces an older one with its key, and never a newer', async () => {
  const db = openDatabase(crypto.randomUUID());
  const receptions = [];
  for (const n of [1, 4, 2]) receptions.push((await storePush(db, item(n, { key: 'copy' }))).deservesAlert);
  expect(receptions).toEqual([true, true, false]);
  expect((await readPage(db)).items).toMatchObject([{ id: 'id4' }]);
});

it('the push that ends a snooze reopens the item, even with no sync to say so', async () => {
  const db = openDatabase(crypto.randomUUID());
  await storePush(db, item(4, { state: 'snoozed' }));
  expect(await storePush(db, item(4), 'reminder')).toEqual({ isNew: false, deservesAlert: true });
  expect((await readItem(db, 'id4')).state).toBe('open');
});

it.each(['handled', 'deleted'])(
  'an escalation reopens what was %s, but a late reminder does not',
  async (state) => {
    const db = openDatabase(crypto.randomUUID());
    await storePush(db, item(4, { state }));
    await storePush(db, item(4), 'reminder');
    expect((await readItem(db, 'id4')).state).toBe(state);
    await storePush(db, item(4), 'escalation');
    expect((await readItem(db, 'id4')).state).toBe('open');
  },
);

it('a deleted item can be brought back, until it is purged', async () => {
  const db = openDatabase(crypto.randomUUID());
  await storePush(db, item(4));
  const undo = await setStates(db, [{ id: 'id4', state: 'deleted' }]);
  await setStates(db, await setStates(db, undo));
  expect((await readItem(db, 'id4')).state).toBe('deleted');
  await purgeDeleted(db);
  expect(await readItem(db, 'id4')).toBeUndefined();
});

it('work that fails half-way stores nothing', async () => {
  const db = openDatabase(crypto.randomUUID());
  const failing = edit(db, ({ put }) => put(item(1), undefined).then(() => Promise.reject(new Error('No'))));
  await expect(failing).rejects.toThrow('storage does not work');
  expect((await readPage(db)).items).toEqual([]);
});
