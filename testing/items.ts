import 'fake-indexeddb/auto';
import { openAppDatabase } from '../src/history/app-database.ts';
import type { Database } from '../src/history/database.ts';
import { blankItem, type Item } from '../src/history/item.ts';

export function openEmptyHistory(): Database {
  return openAppDatabase(crypto.randomUUID());
}

/** One a second. Unless `more` says otherwise, they are open copies of each other. */
export function numberedItem(n: number, more: Partial<Item> = {}): Item {
  const createdAt = new Date(n * 1000).toISOString();
  return {
    ...blankItem(),
    id: `id${n}`,
    createdAt,
    topic: 'ops',
    sender: 'ada',
    title: 'Disk full',
    ...more,
  };
}
