import type { ItemRecord } from './database.ts';
import { type Item, positionOf, viewsOf } from './item.ts';

/** Every list is a range of one index. Its keys are the list's name and then a position. */
export function listName(view: string, topic?: string): string {
  return topic ? `${view} ${topic}` : view;
}

export function placeIn(list: string, position: string): string {
  return `${list}\n${position}`;
}

export function positionIn(place: string): string {
  return place.slice(place.indexOf('\n') + 1);
}

/** The lists whose lengths are kept. Version 1 counted no urgent ones, and its records have no fold. */
export function countedLists({ item, fold }: ItemRecord): string[] {
  if (item.state === 'deleted') return [];
  const lists: string[] = viewsOf(item);
  if (item.state === 'open' && item.topic) lists.push(listName('open', item.topic));
  if (item.state === 'open' && item.priority === 5 && fold) lists.push('urgent');
  return lists;
}

/** The list of items that a later one with the same topic and key replaces. */
export function keyList({ topic, key }: Item): string {
  return listName('key', JSON.stringify([topic, key]));
}

export function copyList(fold: string): string {
  return listName('copies', fold);
}

export function placesOf(item: Item, fold?: string): string[] {
  const lists = viewsOf(item).flatMap((view) => [view, listName(view, item.topic)]);
  if (item.key !== undefined && !item.replaced) lists.push(keyList(item));
  if (fold) lists.push(copyList(fold));
  return lists.map((list) => placeIn(list, positionOf(item)));
}

export function rangeOf(list: string, before = '\uffff'): IDBKeyRange {
  return IDBKeyRange.bound(placeIn(list, ''), placeIn(list, before), false, true);
}
