import { type Database, type ItemRecord, readMeta, type Transaction, writeMeta } from './database.ts';
import type { Item } from './item.ts';
import { countedLists, placesOf } from './lists.ts';

/** Writes items, and keeps the lists' lengths and the catalogue in step with them. */
export interface Editor {
  tx: Transaction<'readwrite'>;
  get(id: string): Promise<ItemRecord | undefined>;
  /** `earlier` is the item's present record, if it has one. */
  put(item: Item, earlier: ItemRecord | undefined): Promise<void>;
  remove(record: ItemRecord): Promise<void>;
}

export function edit<Result>(db: Database, work: (editor: Editor) => Promise<Result>): Promise<Result> {
  return db.run('readwrite', async (tx) => {
    const items = tx.objectStore('items');
    const [lengths = new Map<string, number>(), catalogue] = await Promise.all([
      readMeta(tx, 'lengths'),
      db.openCatalogue?.(tx),
    ]);
    const writes: Promise<unknown>[] = [];
    // Nothing waits for a write until the end, and a failure aborts the transaction all the same.
    const write = (request: Promise<unknown>): void => void writes.push(request.catch(() => {}));

    function count(record: ItemRecord, step: number): void {
      for (const list of countedLists(record)) {
        const length = (lengths.get(list) ?? 0) + step;
        if (length > 0) lengths.set(list, length);
        else lengths.delete(list);
      }
    }

    const result = await work({
      tx,
      get: (id) => items.get(id),
      async put(item, earlier) {
        const record = (await catalogue?.enter(item, earlier)) ?? {
          block: 0,
          ...earlier,
          item,
          places: placesOf(item),
        };
        if (earlier) count(earlier, -1);
        count(record, 1);
        write(items.put(record));
      },
      async remove(record) {
        await catalogue?.remove(record);
        count(record, -1);
        write(items.delete(record.item.id));
      },
    });
    if (writes.length > 0)
      await Promise.all([writeMeta(tx, 'lengths', lengths), catalogue?.save(), ...writes]);
    return result;
  });
}
