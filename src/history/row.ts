import { type Item, positionOf } from './item.ts';

/** Several items that say the same, as they stood when they were read. */
export interface Copies {
  fold: string;
  count: number;
  /** The positions of the oldest and the newest copy. */
  oldest: string;
  newest: string;
}

/** One line of a list: an item, and its copies if it has any. */
export interface Row {
  /** The id of the oldest item, which stays the same while more copies come. */
  id: string;
  /** The key of the fold, which also stays the same when copies go. Without a fold, the row's id. */
  key: string;
  item: Item;
  /** Where it stands in its list. */
  position: string;
  /** When it came back from a snooze, if it is open. */
  returnedAt?: string | undefined;
  copies?: Copies | undefined;
}

export function rowOfOne(item: Item): Row {
  const { id, state, returnedAt } = item;
  return {
    id,
    key: id,
    item,
    position: positionOf(item),
    returnedAt: state === 'open' ? returnedAt : undefined,
  };
}

export function countItems(rows: Iterable<Row>): number {
  return [...rows].reduce((sum, { copies }) => sum + (copies?.count ?? 1), 0);
}
