import 'fake-indexeddb/auto';
import { openAppDatabase } from '../src/history/app-database.ts';
import { type Database, writeMeta } from '../src/history/database.ts';
import { blankItem, type Item } from '../src/history/item.ts';
import { sync } from '../src/history/sync.ts';
import type { Change, Entry } from '../src/protocol/sync.ts';

export function openEmptyHistory(): Database {
  return openAppDatabase(crypto.randomUUID());
}

/** Items are a second apart. Unless `more` says otherwise, they are open copies of each other. */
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

/** Syncs with a stand-in for the server, whose first answer holds `entries`. Gives the changes that it was sent. */
export async function syncWith(db: Database, entries: Entry[] = []): Promise<Change[]> {
  const [sent, unsent]: [Change[], Entry[]] = [[], [...entries]];
  const account = { user: 'ada', cursor: 'c' };
  await db.run('readwrite', (tx) => writeMeta(tx, 'account', account));
  await sync(db, {
    async exchange({ changes }) {
      sent.push(...changes);
      const page = { more: false, reset: false, filling: false, entries: unsent.splice(0), removed: [] };
      return { ...account, ...page, accountId: 1, now: Date.now() };
    },
  });
  return sent;
}
