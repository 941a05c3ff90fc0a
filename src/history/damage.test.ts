import { expect, it } from 'vitest';
import { numberedItem, openEmptyHistory, syncWith } from '../../testing/items.ts';
import { readItem } from './read.ts';
import { storePush } from './receive.ts';

const whole = numberedItem(1, { body: '/var is at 99%', url: 'https://example.com', priority: 5 });
const damaged = (more) => numberedItem(1, { title: 'Placeholder', damaged: true, revision: 7, ...more });

it('a device keeps the text that the server has lost, and still follows its state', async () => {
  const db = openEmptyHistory();
  await syncWith(db, [{ ...whole, state: 'snoozed', snoozedUntil: new Date().toISOString() }]);
  for (const revision of [7, 8]) await syncWith(db, [damaged({ state: 'handled', revision })]);
  expect(await readItem(db, 'id1')).toEqual({ ...whole, state: 'handled', revision: 8 });
});

it('a preview is kept too, and marked as damaged', async () => {
  const db = openEmptyHistory();
  await storePush(db, { ...whole, partial: true });
  for (const revision of [7, 8]) await syncWith(db, [damaged({ revision })]);
  expect(await readItem(db, 'id1')).toMatchObject({ body: whole.body, damaged: true, revision: 8 });
});

it('a late push, or a restored server, brings the text back', async () => {
  for (const bring of [storePush, (db, item) => syncWith(db, [item])]) {
    const db = openEmptyHistory();
    await syncWith(db, [damaged()]);
    expect(await readItem(db, 'id1')).toMatchObject({ damaged: true });
    await bring(db, whole);
    const item = await readItem(db, 'id1');
    expect([item.body, item.damaged]).toEqual([whole.body, undefined]);
  }
});
