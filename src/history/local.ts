import type { Database } from './database.ts';
import { countMatches } from './find.ts';
import { followRows, readReplacement } from './follow.ts';
import type { Store } from './history.ts';
import { copyList } from './lists.ts';
import { readCounts, readItem, readList, readPage } from './read.ts';
import { readIds, readRow, readRows } from './read-rows.ts';
import { countUndone, setStates } from './states.ts';
import { setTakes } from './takes.ts';

/** The history as this device has it. */
export function localStore(db: Database): Store {
  return {
    read: (query) => readPage(db, query),
    rows: (query) => readRows(db, query),
    count: (query) => countMatches(db, query),
    rowOf: (id) => readRow(db, id),
    copies: ({ fold }, paging) => readList(db, copyList(fold), paging),
    idsOf: (row) => readIds(db, row),
    follow: (rows, query) => followRows(db, rows, query),
    replacementOf: (item) => readReplacement(db, item),
    get: (id) => readItem(db, id),
    counts: () => readCounts(db),
    setStates: (changes) => setStates(db, changes),
    setTakes: (ids, taking) => setTakes(db, ids, taking),
    countUndone: (changes) => countUndone(db, changes),
  };
}
