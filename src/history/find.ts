// Which items a search or a filter finds.
import { satisfies, searchable, searchTerms, searchText, withInboxName } from '../protocol/search.ts';
import { findPositions } from './catalogue/texts.ts';
import type { Database } from './database.ts';
import type { Query } from './history.ts';
import { type Item, idAt, positionOf, priorityOf, timeAt, type View, viewsOf } from './item.ts';
import { listName, rangeOf } from './lists.ts';
import { itemsIn } from './read.ts';

/** A search looks through this many of the newest items first, which is often all that it takes. */
const NEWEST = 100;

/** Whether the query asks for less than a whole list. */
export function isNarrowed(query: Query): boolean {
  const { search = '', minPriority = 1, title } = query;
  const { wanted, unwanted } = searchTerms(search);
  return wanted.length + unwanted.length > 0 || minPriority > 1 || Boolean(title) || hasDates(query);
}

/** Copies may lie on both sides of a date, so what such a query finds is not folded. */
export function hasDates({ from, to }: Query): boolean {
  return Boolean(from || to);
}

/** The times of a query's days. `from` is included, and `to` is not. */
export function spanOf({ from, to }: Query): { from: number; to: number } {
  return {
    from: from ? Date.parse(`${from}T00:00`) : -Infinity,
    to: to ? Date.parse(`${to}T24:00`) : Infinity,
  };
}

function datesTestOf(query: Query): (position: string) => boolean {
  const { from, to } = spanOf(query);
  return (position) => timeAt(position) >= from && timeAt(position) < to;
}

/** Gives a test of whether the query finds an item. */
export function matcherOf(query: Query): (item: Item) => boolean {
  const { view = 'all', topic, title, minPriority = 1, search = '', inboxName = '' } = query;
  const [terms, name, isInDates] = [searchTerms(search), searchable(inboxName), datesTestOf(query)];
  return (item) =>
    viewsOf(item).includes(view) &&
    (!topic || item.topic === topic) &&
    (!title || item.title === title) &&
    priorityOf(item) >= minPriority &&
    isInDates(positionOf(item)) &&
    satisfies(withInboxName(searchText(item), item.topic, name), terms);
}

/** Gives a test of whether a position is in the view, since the search texts do not record an item's state. */
async function readMembership(db: Database, view: View): Promise<(position: string) => boolean> {
  const range = rangeOf(view === 'all' ? 'deleted' : view);
  const ids = new Set(
    await db.run('readonly', (tx) => tx.objectStore('items').index('places').getAllKeys(range)),
  );
  return (position) => ids.has(idAt(position)) !== (view === 'all');
}

/** The positions of all that a query finds, whatever its paging: newest first, and some at a time. */
export async function* findMatches(db: Database, query: Query): AsyncGenerator<string[]> {
  const { view = 'all', topic, title, minPriority = 1, search = '', inboxName = '', signal } = query;
  const terms = searchTerms(search);
  const newest = await db.run('readonly', (tx) => itemsIn(tx, listName(view, topic), undefined, NEWEST));
  yield newest.filter(matcherOf(query)).map(positionOf);
  const last = newest[NEWEST - 1];
  if (!last) return;

  // As a term, the title spares reading the blocks that cannot have it.
  if (title) terms.wanted.push(searchable(title).trim());
  let isInView: ((position: string) => boolean) | undefined;
  for await (const positions of findPositions(db, {
    terms,
    inboxName: searchable(inboxName),
    topic,
    title,
    minPriority,
    before: positionOf(last),
  })) {
    signal?.throwIfAborted();
    if (positions.length === 0) continue;
    isInView ??= await readMembership(db, view);
    yield positions.filter(datesTestOf(query)).filter(isInView);
    if (timeAt(positions.at(-1) as string) < spanOf(query).from) return;
  }
}

export async function countMatches(db: Database, query: Query): Promise<number> {
  let count = 0;
  for await (const positions of findMatches(db, query)) count += positions.length;
  return count;
}
