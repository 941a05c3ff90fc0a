// Version 1 had no folds, and its search knew no topic or file.
import { type Database, readMeta, writeMeta } from '../database.ts';
import { edit } from '../edit.ts';
import { isCatalogued } from '../read.ts';
import { foldOf } from './folds.ts';
import { idsIn, rewriteBlock } from './texts.ts';

/** Says whether there was one left to renew. */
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

/**
 * Catalogues what version 1 stored, a block of items at a time, so that a push never waits for more than one.
 * It goes on where it was cut off, and several tabs can share the work.
 */
export async function renewCatalogue(db: Database, onDone: () => void): Promise<void> {
  if (await db.run('readonly', isCatalogued)) return;
  while (await renewBlock(db));
  onDone();
}
