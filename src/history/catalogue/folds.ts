// Copies of one notification are one row. Every write updates the row's fold, so drawing
// it needs no scan of the copies.
import { dedupKeyOf } from '../../protocol/copies.ts';
import { MINUTE } from '../../protocol/time.ts';
import type { Fold, ItemRecord, Transaction } from '../database.ts';
import { type Item, idAt, positionOf, viewsOf } from '../item.ts';
import { copyList, listName, placeIn, positionIn, rangeOf } from '../lists.ts';
import { digest } from './digest.ts';

/** The key of an item's fold. */
export function foldOf(item: Item): string {
  const { id, state, snoozedUntil, topic, sender, tokenName, partial, damaged } = item;
  // Rounded, because the server corrects each sync's times for this device's clock by a slightly different amount.
  const standing = state === 'snoozed' ? Math.round(Date.parse(snoozedUntil ?? '') / MINUTE) : state;
  // Two previews may differ in what was cut off, and two damaged items in what was lost.
  const words = partial || damaged ? id : digest(dedupKeyOf(item));
  // The digest is no cryptographic hash, so it alone must not keep two senders apart.
  return `${standing} ${JSON.stringify([topic, sender, tokenName, words])}`;
}

export function sizeOf({ priorities }: Fold): number {
  return priorities.reduce((sum, count) => sum + count);
}

/** A fold sorts at its newest copy. In the open list, it goes to the top when it comes back from a snooze. */
function placesOfFold({ newest, returned, returnedAt }: Fold, copy: Item): string[] {
  const back = returned > 0 ? positionOf({ id: idAt(newest), createdAt: returnedAt }) : '';
  return viewsOf(copy).flatMap((view) => {
    const position = view === 'open' && back > newest ? back : newest;
    return [view, listName(view, copy.topic)].map((list) => placeIn(list, position));
  });
}

type Step = [item: Item, by: 1 | -1];

async function update(tx: Transaction<'readwrite'>, key: string, steps: [Step, ...Step[]]): Promise<unknown> {
  const store = tx.objectStore('folds');
  const empty = {
    key,
    priorities: [0, 0, 0, 0, 0],
    oldest: '~',
    newest: '',
    returned: 0,
    returnedAt: '',
    places: [],
  };
  const fold = (await store.get(key)) ?? empty;
  const gone = new Set<string>();
  for (const [item, by] of steps) {
    const [position, { priority, returnedAt = '' }] = [positionOf(item), item];
    fold.priorities[priority - 1] = (fold.priorities[priority - 1] ?? 0) + by;
    if (returnedAt) fold.returned += by;
    if (returnedAt > fold.returnedAt) fold.returnedAt = returnedAt;
    if (position < fold.oldest) fold.oldest = position;
    if (position > fold.newest) fold.newest = position;
    if (by < 0) gone.add(position);
    else gone.delete(position);
  }
  if (sizeOf(fold) === 0) return store.delete(key);

  const end = async (direction: IDBCursorDirection): Promise<string> => {
    const cursor = await tx
      .objectStore('items')
      .index('places')
      .openKeyCursor(rangeOf(copyList(key)), direction);
    return positionIn(cursor?.key ?? '');
  };
  if (gone.has(fold.oldest)) fold.oldest = await end('next');
  if (gone.has(fold.newest)) fold.newest = await end('prev');
  return store.put({ ...fold, places: placesOfFold(fold, steps[0][0]) });
}

export interface FoldEditor {
  /** Counts a record into its fold, or out of it. */
  count(record: ItemRecord, by: 1 | -1): void;
  save(): Promise<unknown>;
}

export function editFolds(tx: Transaction<'readwrite'>): FoldEditor {
  const touched = new Map<string, [Step, ...Step[]]>();
  return {
    count({ item, fold }, by) {
      if (!fold) return;
      const steps = touched.get(fold);
      if (steps) steps.push([item, by]);
      else touched.set(fold, [[item, by]]);
    },
    save: () => Promise.all([...touched].map(([key, steps]) => update(tx, key, steps))),
  };
}
