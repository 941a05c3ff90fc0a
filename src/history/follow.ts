// What has become of rows since they were read.
import { trayTag } from '../protocol/push.ts';
import type { Database, ItemRecord, Transaction } from './database.ts';
import { hasDates, matcherOf } from './find.ts';
import type { Query } from './history.ts';
import { type Item, isUnsettled } from './item.ts';
import { keyList, rangeOf } from './lists.ts';
import { isFolded } from './read.ts';
import { idsOfCopies } from './read-rows.ts';
import { type Row, rowOfOne } from './row.ts';

async function findReplacement(tx: Transaction, item: Item): Promise<ItemRecord | undefined> {
  // A sender may replace a notification that has no key by naming its id.
  const earlier = { ...item, key: item.key ?? item.id };
  const holders = await tx
    .objectStore('items')
    .index('places')
    .getAll(rangeOf(keyList(earlier)));
  return holders.findLast(({ item }) => item.id > earlier.id && trayTag(item) === trayTag(earlier));
}

export function readReplacement(db: Database, item: Item): Promise<Item | undefined> {
  return db.run('readonly', async (tx) => (await findReplacement(tx, item))?.item);
}

export function followRows(db: Database, rows: Row[], query: Query = {}): Promise<(Row | undefined)[]> {
  const matches = matcherOf(query);
  return db.run('readonly', async (tx) => {
    const folds = !hasDates(query) && (await isFolded(tx));
    const toRow = ({ item, fold }: ItemRecord): Row => ({
      ...rowOfOne(item),
      key: (folds && fold) || item.id,
    });

    async function follow(row: Row): Promise<Row | undefined> {
      const { item, copies } = row;
      if (copies) {
        const count = (await idsOfCopies(tx, copies)).length;
        return count > 0 ? { ...row, copies: { ...copies, count } } : undefined;
      }
      const record = await tx.objectStore('items').get(item.id);
      if (record) return record.item.state === item.state ? toRow(record) : undefined;
      const later = await findReplacement(tx, item);
      return later && isUnsettled(later.item) && matches(later.item) ? toRow(later) : undefined;
    }

    return Promise.all(rows.map(follow));
  });
}
