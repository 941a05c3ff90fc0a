import { sizeOf } from './catalogue/folds.ts';
import type { Database, Fold, Transaction } from './database.ts';
import { findMatches, hasDates, isNarrowed } from './find.ts';
import type { Page, Query } from './history.ts';
import { type Item, idAt, positionOf } from './item.ts';
import { copyList, listName, positionIn, rangeOf } from './lists.ts';
import { isFolded, itemsIn, PAGE_LENGTH, toPage } from './read.ts';
import { type Copies, type Row, rowOfOne } from './row.ts';

function rowOfFold(fold: Fold, item: Item, position = positionOf(item)): Row {
  const [{ key, oldest, newest, returned, returnedAt }, count] = [fold, sizeOf(fold)];
  return {
    id: idAt(oldest),
    key,
    item,
    position,
    returnedAt: returned > 0 && item.state === 'open' ? returnedAt : undefined,
    copies: count > 1 ? { fold: key, count, oldest, newest } : undefined,
  };
}

async function rowAt(tx: Transaction, id: string, folds: boolean): Promise<Row | undefined> {
  const record = await tx.objectStore('items').get(id);
  const fold = folds && record?.fold && (await tx.objectStore('folds').get(record.fold));
  return record && (fold ? rowOfFold(fold, record.item) : rowOfOne(record.item));
}

export function idsOfCopies(tx: Transaction, { fold, newest }: Copies): Promise<string[]> {
  return tx
    .objectStore('items')
    .index('places')
    .getAllKeys(rangeOf(copyList(fold), `${newest}\0`));
}

async function foldsIn(
  tx: Transaction,
  list: string,
  before: string | undefined,
  count: number,
): Promise<Row[]> {
  const rows: Promise<Row | undefined>[] = [];
  let cursor = await tx.objectStore('folds').index('places').openCursor(rangeOf(list, before), 'prev');
  while (cursor) {
    const { value: fold, key } = cursor;
    const newest = tx.objectStore('items').get(idAt(fold.newest));
    rows.push(newest.then((record) => record && rowOfFold(fold, record.item, positionIn(key))));
    cursor = rows.length < count ? await cursor.continue() : null;
  }
  return (await Promise.all(rows)).filter((row) => row !== undefined);
}

async function listRows(
  tx: Transaction,
  { view = 'all', topic, before }: Query,
  count: number,
): Promise<Row[]> {
  const list = listName(view, topic);
  if (await isFolded(tx)) return foldsIn(tx, list, before, count);
  return (await itemsIn(tx, list, before, count)).map(rowOfOne);
}

/** A search finds all of a row's copies or none, so each row stands at its newest copy. */
async function findRows(db: Database, query: Query, count: number): Promise<Row[]> {
  const { before = '\uffff', onProgress } = query;
  const rows: Row[] = [];
  const accountedFor = new Set<string>();

  async function add(row: Row): Promise<void> {
    if (row.copies) for (const id of await readIds(db, row)) accountedFor.add(id);
    // A row whose newest copy is not below `before` was shown on an earlier page.
    if ((row.copies?.newest ?? row.position) < before) rows.push(row);
  }

  for await (const positions of findMatches(db, query)) {
    let ids = positions.filter((position) => position < before).map(idAt);
    while (rows.length < count) {
      ids = ids.filter((id) => !accountedFor.has(id));
      if (ids.length === 0) break;
      const next = ids.splice(0, count - rows.length);
      const read = await db.run('readonly', async (tx) => {
        const folds = !hasDates(query) && (await isFolded(tx));
        return Promise.all(next.map((id) => rowAt(tx, id, folds)));
      });
      for (const row of read) if (row && !accountedFor.has(row.item.id)) await add(row);
    }
    if (rows.length === count) break;
    onProgress?.([...rows]);
  }
  return rows;
}

export async function readRows(db: Database, query: Query): Promise<Page<Row>> {
  const { limit = PAGE_LENGTH } = query;
  const found = await (isNarrowed(query)
    ? findRows(db, query, limit + 1)
    : db.run('readonly', (tx) => listRows(tx, query, limit + 1)));
  return toPage(found, limit, ({ position }) => position);
}

export function readRow(db: Database, id: string): Promise<Row | undefined> {
  return db.run('readonly', async (tx) => rowAt(tx, id, await isFolded(tx)));
}

export async function readIds(db: Database, { item, copies }: Row): Promise<string[]> {
  return copies ? db.run('readonly', (tx) => idsOfCopies(tx, copies)) : [item.id];
}
