// The app's IndexedDB as releases 0.4.0 to 0.6.0 write it, which fold by title and text alone.

import { openAppDatabase } from '../src/history/app-database.ts';
import { digest } from '../src/history/catalogue/digest.ts';
import { editFolds } from '../src/history/catalogue/folds.ts';
import { editTexts } from '../src/history/catalogue/texts.ts';
import { type Database, type ItemRecord, openDatabase, writeMeta } from '../src/history/database.ts';
import type { Item } from '../src/history/item.ts';
import { placesOf } from '../src/history/lists.ts';
import { MINUTE } from '../src/protocol/time.ts';

function releasedFoldOf({
  state,
  snoozedUntil,
  topic,
  sender,
  tokenName,
  title,
  body,
}: Item): string | undefined {
  if (state !== 'open' && state !== 'snoozed') return undefined;
  const minute = state === 'snoozed' && Math.round(Date.parse(snoozedUntil ?? '') / MINUTE);
  return JSON.stringify([minute, topic, sender, tokenName, digest(`${title.length} ${title}${body}`)]);
}

function openAsVersion2(name: string): Database {
  return openDatabase(name, async (tx) => {
    const [texts, folds] = [await editTexts(tx), editFolds(tx)];
    async function remove(record: ItemRecord): Promise<void> {
      folds.count(record, -1);
      await texts.remove(record);
    }
    return {
      async enter(item, earlier) {
        if (earlier) await remove(earlier);
        const fold = releasedFoldOf(item);
        const record = {
          item,
          places: placesOf(item, fold),
          block: await texts.add({ ...item, markdown: false }),
          fold,
        };
        folds.count(record, 1);
        return record;
      },
      remove,
      save: () => Promise.all([texts.save(), folds.save()]),
    };
  });
}

/** Gives the app's database as the upgrade leaves it, after `write` has filled it the old way. */
export async function openFromVersion2(write: (older: Database) => Promise<unknown>): Promise<Database> {
  const older = openAsVersion2(crypto.randomUUID());
  await write(older);
  await older.run('readwrite', (tx) => writeMeta(tx, 'outdatedBelow', Number.MAX_SAFE_INTEGER));
  return openAppDatabase(older.name);
}
