import { expect, it, vi } from 'vitest';
import { numberedItem, openEmptyHistory, syncWith } from '../../testing/items.ts';
import { DAY } from '../protocol/time.ts';
import { readItem } from './read.ts';
import { remoteStore } from './remote.ts';
import { setStates } from './states.ts';

/** Plays states, "undo" and "sync" on an item that the server has in state `from`. Gives what is then sent. */
async function playAndSend(from, steps) {
  const db = openEmptyHistory();
  await syncWith(db, [numberedItem(1, { state: from })]);
  const undoable = [];
  for (const step of steps.split(' ')) {
    const until = step === 'snoozed' ? Date.now() + DAY : undefined;
    if (step === 'sync') await syncWith(db);
    else if (step === 'undo') await setStates(db, undoable.pop());
    else undoable.push(await setStates(db, [{ id: 'id1', state: step, until }]));
  }
  return syncWith(db);
}

const play = async (from, steps) =>
  (await playAndSend(from, steps)).map(({ state, undo }) => ({ state, undo }));

it.each([
  ['open', 'handled sync undo', { state: 'open', undo: true }],
  ['open', 'snoozed undo', { state: 'open', undo: true }],
  ['open', 'snoozed handled undo', { state: 'snoozed', undo: true }],
  ['open', 'handled open snoozed undo', { state: 'open', undo: true }],
  ['open', 'handled sync undo handled undo', { state: 'open', undo: true }],
  ['open', 'handled sync open undo undo', { state: 'open', undo: true }],
  ['open', 'handled deleted undo', { state: 'handled', undo: true }],
  ['deleted', 'handled undo', { state: 'deleted', undo: true }],
  ['handled', 'open handled undo undo', { state: 'handled', undo: true }],
])('from %s, "%s" is sent as an undo', async (from, steps, sent) => {
  expect(await play(from, steps)).toEqual([sent]);
});

it.each([
  'open handled undo',
  'open handled sync undo',
  'open snoozed handled undo undo',
  'open handled undo handled undo',
  'deleted undo open handled undo',
])('from handled, "%s" is still a reopening', async (steps) => {
  expect(await play('handled', steps)).toEqual([{ state: 'open' }]);
});

it.each([
  ['handled sync undo', true],
  ['deleted sync undo sync handled undo', true],
  ['handled', undefined],
  ['deleted sync undo', undefined],
  ['handled deleted undo undo', undefined],
])('after "%s", keepDeleted is %s', async (steps, keepDeleted) => {
  expect((await playAndSend('open', steps)).map((change) => change.keepDeleted)).toEqual([keepDeleted]);
});

it('an undo leaves out an item whose state has changed since', async () => {
  const db = openEmptyHistory();
  await syncWith(db, [numberedItem(1), numberedItem(2)]);
  const undo = await setStates(
    db,
    ['id1', 'id2'].map((id) => ({ id, state: 'snoozed', until: Date.now() + DAY })),
  );
  await syncWith(db, [numberedItem(1, { state: 'handled' })]);

  expect(await setStates(db, undo)).toMatchObject([{ id: 'id2' }]);
  expect(await readItem(db, 'id1')).toMatchObject({ state: 'handled' });
  expect(await syncWith(db)).toMatchObject([{ id: 'id2', state: 'open', undo: true }]);
});

it('a device without storage undoes in the same way', async () => {
  const states = { id1: 'open', id2: 'open' };
  const fetch = vi.fn(async (url, _) => {
    const id = String(url).split('/').at(-1);
    return Response.json({ id, state: states[id] });
  });
  vi.stubGlobal('fetch', fetch);
  const undo = await remoteStore.setStates(['id1', 'id2'].map((id) => ({ id, state: 'deleted' })));
  Object.assign(states, { id1: 'handled', id2: 'deleted' });

  expect(await remoteStore.setStates(undo)).toMatchObject([{ id: 'id2' }]);
  expect(JSON.parse(fetch.mock.lastCall[1].body).changes).toMatchObject([
    { id: 'id2', state: 'open', undo: true },
  ]);
});
