import { type Database, readMeta, type Transaction } from './database.ts';
import type { ListQuery, Page, Paging } from './history.ts';
import { type Counts, type Item, positionOf } from './item.ts';
import { listName, rangeOf } from './lists.ts';

export const PAGE_LENGTH = 50;

/** Whether the folds can be trusted. Until `catalogue/renew.ts` has seen to that, each item is a row. */
export async function isFolded(tx: Transaction): Promise<boolean> {
  return (await readMeta(tx, 'outdatedBelow')) === undefined;
}

export async function itemsIn(
  tx: Transaction,
  list: string,
  before: string | undefined,
  count: number,
): Promise<Item[]> {
  const items: Item[] = [];
  let cursor = await tx.objectStore('items').index('places').openCursor(rangeOf(list, before), 'prev');
  while (cursor && items.push(cursor.value.item) < count) cursor = await cursor.continue();
  return items;
}

/** `found` has more than `limit` if there is another page. */
export function toPage<Entry>(
  found: Entry[],
  limit: number,
  position: (entry: Entry) => string,
): Page<Entry> {
  const items = found.slice(0, limit);
  const last = items.at(-1);
  return { items, next: last && found.length > limit ? position(last) : undefined };
}

export async function readList(
  db: Database,
  list: string,
  { before, limit = PAGE_LENGTH }: Paging,
): Promise<Page> {
  return toPage(await db.run('readonly', (tx) => itemsIn(tx, list, before, limit + 1)), limit, positionOf);
}

export function readPage(db: Database, { view = 'all', topic, ...paging }: ListQuery = {}): Promise<Page> {
  return readList(db, listName(view, topic), paging);
}

export function readItem(db: Database, id: string): Promise<Item | undefined> {
  return db.run('readonly', async (tx) => (await tx.objectStore('items').get(id))?.item);
}

export async function readCounts(db: Database): Promise<Counts> {
  const [lengths = new Map<string, number>(), isCounted] = await db.run('readonly', (tx) =>
    Promise.all([readMeta(tx, 'lengths'), isFolded(tx)]),
  );
  const length = (list: string): number => lengths.get(list) ?? 0;
  const openTopics = [...lengths].filter(([list]) => list.startsWith('open '));
  return {
    open: length('open'),
    snoozed: length('snoozed'),
    handled: length('handled'),
    all: length('all'),
    // Until the renewal has counted every urgent item, the number would be too low.
    urgent: isCounted ? length('urgent') : 0,
    openByTopic: new Map(openTopics.map(([list, count]) => [list.slice('open '.length), count])),
  };
}
