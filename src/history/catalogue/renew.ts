// Version 1 had no folds, and version 2 none for what is handled or deleted. Both had less for search to read.
import { type Database, readMeta, writeMeta } from '../database.ts';
import { edit } from '../edit.ts';
import { isFolded } from '../read.ts';
import { foldOf } from './folds.ts';
import { idsIn, rewriteBlock } from './texts.ts';

/** Renews one outdated block of texts. Says whether any was left. */
function renewBlock(db: Database): Promise<boolean> {
  return edit(db, async ({ tx, get, put }) => {
    const below = await readMeta(tx, 'outdatedBelow');
    if (below === undefined) return false;
    const block = await tx.objectStore('texts').openCursor(IDBKeyRange.upperBound(below, true), 'prev');
    if (!block) {
      await tx.objectStore('meta').delete('outdatedBelow');
      return false;
    }

    const records = (await Promise.all(idsIn(block.value).map(get))).filter((record) => record !== undefined);
    await rewriteBlock(
      tx,
      block.key,
      records.map(({ item }) => item),
    );
    for (const record of records) if (record.fold !== foldOf(record.item)) await put(record.item, record);
    await writeMeta(tx, 'outdatedBelow', block.key);
    return true;
  });
}

/**
 * Catalogues what older releases stored, a block of items at a time, so that a push never waits for more than one.
 * It goes on where it was cut off, and several tabs can share the work.
 */
export async function renewCatalogue(db: Database, onDone: () => void): Promise<void> {
  if (await db.run('readonly', isFolded)) return;
  while (await renewBlock(db));
  onDone();
}
