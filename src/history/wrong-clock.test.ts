import { expect, it } from 'vitest';
import { numberedItem, openEmptyHistory, syncWith } from '../../testing/items.ts';
import { DAY, SECOND } from '../protocol/time.ts';
import { readItem, readPage } from './read.ts';
import { storePush } from './receive.ts';
import { readUnannounced } from './unannounced.ts';

const YEAR = 365 * DAY;
const datedIn = (ms, n, more) =>
  numberedItem(n, { createdAt: new Date(Date.now() + ms).toISOString(), ...more });

it.each([
  ['a year ahead gives way to a later change', YEAR, 'open'],
  ['within a minute of the clock is given back to a server that has forgotten it', 30 * SECOND, 'handled'],
])('a state dated %s', async (_, aheadMs, state) => {
  const db = openEmptyHistory();
  await syncWith(db, [numberedItem(1, { state: 'handled', changedAt: Date.now() + aheadMs })]);
  const sent = await syncWith(db, [numberedItem(1, { changedAt: Date.now() })]);
  expect(await readItem(db, 'id1')).toMatchObject({ state });
  expect(sent).toHaveLength(state === 'handled' ? 1 : 0);
});

it('a report dated a year ahead is replaced by the next one with its key, which alerts', async () => {
  const db = openEmptyHistory();
  await storePush(db, datedIn(YEAR, 1, { key: 'disk' }));
  expect(await storePush(db, datedIn(0, 2, { key: 'disk' }))).toEqual({ isNew: true, deservesAlert: true });
  expect((await readPage(db)).items).toMatchObject([{ id: 'id2' }]);
});

it('on a device whose own clock is a year behind, a late push still replaces no newer report', async () => {
  const db = openEmptyHistory();
  await storePush(db, datedIn(YEAR + DAY, 2, { key: 'disk' }));
  expect(await storePush(db, datedIn(YEAR, 1, { key: 'disk' }))).toMatchObject({ deservesAlert: false });
});

it('a copy dated a year ahead does not speak for a new one whose push was lost', async () => {
  const db = openEmptyHistory();
  await storePush(db, datedIn(YEAR, 1, { priority: 5 }));
  await syncWith(db, [datedIn(0, 2, { priority: 5 })]);
  expect((await readUnannounced(db, () => true)).items).toMatchObject([{ id: 'id2' }]);
});
