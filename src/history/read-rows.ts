import type { Priority } from '../protocol/notification.ts';
import { sizeOf } from './catalogue/folds.ts';
import type { Database, Fold, Transaction } from './database.ts';
import { findMatches, isNarrowed } from './find.ts';
import type { Page, Query } from './history.ts';
import { type Item, idAt, positionOf } from './item.ts';
import { copyList, listName, positionIn, rangeOf } from './lists.ts';
import { isCatalogued, itemsIn, PAGE_LENGTH, toPage } from './read.ts';
import { type Copies, type Row, rowOfOne } from './row.ts';

function rowOfFold(fold: Fold, item: Item, position = positionOf(item)): Row {
  const [{ key, oldest, newest, priorities, returned, returnedAt }, count] = [fold, sizeOf(fold)];
  return {
    id: idAt(oldest),
    key,
    item,
    position,
    priority: (priorities.findLastIndex((many) => many > 0) + 1) as Priority,
    returnedAt: returned > 0 && item.state === 'open' ? returnedAt : undefined,
    copies: count > 1 ? { fold: key, count, oldest, newest } : undefined,
  };
}

async function rowAt(tx: Transaction, id: string, isFolded: boolean): Promise<Row | undefined> {
  const record = await tx.objectStore('items').get(id);
  const fold = isFolded && record?.fold && (await tx.objectStore('folds').get(record.fold));
  return record && (fold ? rowOfFold(fold, record.item) : rowOfOne(record.item));
}

function idsOfCopies(tx: Transaction, { fold, newest }: Copies): Promise<string[]> {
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
  if (view === 'handled' || !(await isCatalogued(tx)))
    return (await itemsIn(tx, list, before, count)).map(rowOfOne);
  const [folded, handled] = await Promise.all([
    foldsIn(tx, list, before, count),
    view === 'all' ? itemsIn(tx, listName('handled', topic), before, count) : [],
  ]);
  return [...folded, ...handled.map(rowOfOne)].sort((a, b) => (a.position < b.position ? 1 : -1));
}

/** A row that is found holds only the copies that are, so that she acts on nothing that she has left out. */
function narrow(row: Row, copies: Copies, found: string[]): Row {
  if (found.length === copies.count) return row;
  const [oldest = '', newest = ''] = [found[0], found.at(-1)];
  const some = { ...copies, count: found.length, oldest, newest, ids: found.map(idAt) };
  return { ...row, copies: found.length > 1 ? some : undefined };
}

/** By their ids. */
async function allPositions(db: Database, query: Query): Promise<Map<string, string>> {
  const all = new Map<string, string>();
  for await (const positions of findMatches(db, query))
    for (const position of positions) all.set(idAt(position), position);
  return all;
}

/** Each row stands at, and shows, the newest of its copies that was found. */
async function findRows(db: Database, query: Query, count: number): Promise<Row[]> {
  const { before = '\uffff', onProgress } = query;
  const rows: Row[] = [];
  const accountedFor = new Set<string>();
  // It takes a whole search, which only a row of copies needs.
  let matches: Map<string, string> | undefined;

  async function add(row: Row): Promise<void> {
    const { copies } = row;
    if (!copies) return void rows.push(row);
    matches ??= await allPositions(db, query);
    const held = await readIds(db, row);
    for (const id of held) accountedFor.add(id);
    const found = held.flatMap((id) => matches?.get(id) ?? []);
    if ((found.at(-1) ?? before) < before) rows.push(narrow(row, copies, found));
  }

  for await (const positions of findMatches(db, query)) {
    let ids = positions.filter((position) => position < before).map(idAt);
    while (rows.length < count) {
      ids = ids.filter((id) => !accountedFor.has(id));
      if (ids.length === 0) break;
      const next = ids.splice(0, count - rows.length);
      const read = await db.run('readonly', async (tx) => {
        const isFolded = await isCatalogued(tx);
        return Promise.all(next.map((id) => rowAt(tx, id, isFolded)));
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
  return db.run('readonly', async (tx) => rowAt(tx, id, await isCatalogued(tx)));
}

export async function readIds(db: Database, { item, copies }: Row): Promise<string[]> {
  if (!copies) return [item.id];
  const present = await db.run('readonly', (tx) => idsOfCopies(tx, copies));
  const found = new Set(copies.ids ?? present);
  return present.filter((id) => found.has(id));
}
