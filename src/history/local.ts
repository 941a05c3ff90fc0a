import type { Database } from './database.ts';
import { countMatches } from './find.ts';
import type { Store } from './history.ts';
import { copyList } from './lists.ts';
import { readCounts, readItem, readList, readPage } from './read.ts';
import { readIds, readRow, readRows } from './read-rows.ts';
import { setStates } from './states.ts';

/** The history as this device has it. */
export function localStore(db: Database): Store {
  return {
    read: (query) => readPage(db, query),
    rows: (query) => readRows(db, query),
    count: (query) => countMatches(db, query),
    rowOf: (id) => readRow(db, id),
    copies: ({ fold }, paging) => readList(db, copyList(fold), paging),
    idsOf: (row) => readIds(db, row),
    get: (id) => readItem(db, id),
    counts: () => readCounts(db),
    setStates: (changes) => setStates(db, changes),
  };
}
