import 'fake-indexeddb/auto';
import { expect, it } from 'vitest';
import { numberedItem as item, openEmptyHistory } from '../../testing/items.ts';
import { openDatabase } from './database.ts';
import { edit } from './edit.ts';
import { readItem, readPage } from './read.ts';
import { storePush } from './receive.ts';
import { purgeDeleted, setStates } from './states.ts';

it('a push replaces an older one with its key, and never a newer', async () => {
  const db = openEmptyHistory();
  const receptions = [];
  for (const n of [1, 4, 2]) receptions.push((await storePush(db, item(n, { key: 'copy' }))).deservesAlert);
  expect(receptions).toEqual([true, true, false]);
  expect((await readPage(db)).items).toMatchObject([{ id: 'id4' }]);
});

it('the push that ends a snooze reopens the item, even with no sync to say so', async () => {
  const db = openEmptyHistory();
  await storePush(db, item(4, { state: 'snoozed' }));
  expect(await storePush(db, item(4), 'reminder')).toEqual({ isNew: false, deservesAlert: true });
  expect(await readItem(db, 'id4')).toMatchObject({ state: 'open', returnedAt: expect.any(String) });
});

it.each(['handled', 'deleted'])(
  'an escalation reopens what was %s, but a late reminder does not',
  async (state) => {
    const db = openEmptyHistory();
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
  const db = openEmptyHistory();
  const failing = edit(db, ({ put }) => put(item(1), undefined).then(() => Promise.reject(new Error('No'))));
  await expect(failing).rejects.toThrow('storage does not work');
  expect((await readPage(db)).items).toEqual([]);
});
