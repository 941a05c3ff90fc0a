import type { Catalogue, Transaction } from '../database.ts';
import type { Item } from '../item.ts';
import { placesOf } from '../lists.ts';
import { editFolds, foldOf } from './folds.ts';
import { editTexts } from './texts.ts';

const searched = ({
  createdAt,
  priority,
  title,
  body,
  markdown,
  tags,
  file,
  resolved,
  outage,
}: Item): unknown[] => [
  createdAt,
  priority,
  title,
  body,
  markdown,
  String(tags),
  file?.name,
  resolved && outage?.title,
];

function hasSameLine(a: Item, b: Item): boolean {
  const others = searched(b);
  return searched(a).every((part, index) => part === others[index]);
}

export async function openCatalogue(tx: Transaction<'readwrite'>): Promise<Catalogue> {
  const [texts, folds] = [await editTexts(tx), editFolds(tx)];
  return {
    async enter(item, earlier) {
      const keepsLine = earlier && hasSameLine(earlier.item, item);
      if (earlier && !keepsLine) await texts.remove(earlier);
      const block = keepsLine ? earlier.block : await texts.add(item);
      const fold = foldOf(item);
      const record = { item, places: placesOf(item, fold), block, fold };
      if (earlier) folds.count(earlier, -1);
      folds.count(record, 1);
      return record;
    },
    remove(record) {
      folds.count(record, -1);
      return texts.remove(record);
    },
    save: () => Promise.all([texts.save(), folds.save()]),
  };
}
