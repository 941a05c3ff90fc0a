// Version 1 had no folds, and its search knew no topic or file. Version 2 may hold outdated folds.
import { type Database, readMeta, writeMeta } from '../database.ts';
import { edit } from '../edit.ts';
import { copyList, startingWith } from '../lists.ts';
import { isFolded } from '../read.ts';
import { foldOf, OUTDATED_FOLD } from './folds.ts';
import { idsIn, rewriteBlock } from './texts.ts';

/** About as many as a block of texts holds. */
const REFOLDED_AT_ONCE = 200;

/** Renews one outdated block of texts. Says whether any was left. */
function renewBlock(db: Database): Promise<boolean> {
  return edit(db, async ({ tx, get, put }) => {
    const below = await readMeta(tx, 'outdatedBelow');
    if (below === undefined) return false;
    const block = await tx.objectStore('texts').openCursor(IDBKeyRange.upperBound(below, true), 'prev');
    if (!block)
      return tx
        .objectStore('meta')
        .delete('outdatedBelow')
        .then(() => false);

    const records = (await Promise.all(idsIn(block.value).map(get))).filter((record) => record !== undefined);
    await rewriteBlock(
      tx,
      block.key,
      records.map(({ item }) => item),
    );
    for (const record of records) if (!record.fold && foldOf(record.item)) await put(record.item, record);
    await writeMeta(tx, 'outdatedBelow', block.key);
    return true;
  });
}

/** Moves some items from outdated folds to their right ones. Says whether any were left to move. */
function refoldSome(db: Database): Promise<boolean> {
  return edit(db, async ({ tx, put }) => {
    const places = tx.objectStore('items').index('places');
    const records = await places.getAll(startingWith(copyList(OUTDATED_FOLD)), REFOLDED_AT_ONCE);
    for (const record of records) await put(record.item, record);
    return records.length > 0;
  });
}

/**
 * Catalogues what older releases stored, a block of items at a time, so that a push never waits for more than one.
 * It goes on where it was cut off, and several tabs can share the work.
 */
export async function renewCatalogue(db: Database, onDone: () => void): Promise<void> {
  if (await db.run('readonly', isFolded)) return;
  while (await renewBlock(db));
  while (await refoldSome(db));
  // `onDone` may start another renewal, so calling it after a renewal that achieved nothing would loop.
  if (await db.run('readonly', isFolded)) onDone();
}
