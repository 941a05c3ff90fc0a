import { type Item, positionOf, viewsOf } from './item.ts';

/** Every list is a range of one index. Its keys are the list's name and then an item's position. */
export function listName(view: string, topic?: string): string {
  return topic ? `${view} ${topic}` : view;
}

/** The lists whose lengths are kept. */
export function countedLists(item: Item): string[] {
  return [...viewsOf(item), ...(item.state === 'open' && item.topic ? [listName('open', item.topic)] : [])];
}

/** Those that a later one with the same topic and key replaces. */
export function keyList({ topic, key }: Item): string {
  return listName('key', JSON.stringify([topic, key]));
}

export function placesOf(item: Item): string[] {
  const lists = viewsOf(item).flatMap((view) => [view, listName(view, item.topic)]);
  if (item.state === 'deleted') lists.push('deleted');
  if (item.key !== undefined && !item.replaced) lists.push(keyList(item));
  return lists.map((list) => `${list}\n${positionOf(item)}`);
}

export function rangeOf(list: string, before = '\uffff'): IDBKeyRange {
  return IDBKeyRange.bound(`${list}\n`, `${list}\n${before}`, false, true);
}
