// Urgent items that came by sync, and for which no alert has rung. They are stored, because the sync that finds
// one may be that of a hidden page, or may come before the push is overdue.
import { dedupKeyOf } from '../protocol/copies.ts';
import { type Database, readMeta, type Transaction, writeMeta } from './database.ts';
import { type Editor, edit } from './edit.ts';
import { type Item, idAt, positionOf } from './item.ts';
import { cameAfter } from './wrong-clock.ts';

const LEAST_PRIORITY = 4;
/** With alerts turned off and the page hidden, nothing else would end the list's growth. */
const MOST_KEPT = 1000;

const readPositions = async (tx: Transaction): Promise<string[]> => (await readMeta(tx, 'unannounced')) ?? [];

/** `arrived` are open, new on this device, and silenced by neither muting nor quiet hours. */
export async function noteUnannounced({ tx }: Editor, arrived: Item[]): Promise<void> {
  const urgent = arrived.filter(({ priority }) => priority >= LEAST_PRIORITY).map(positionOf);
  if (urgent.length === 0) return;
  await writeMeta(tx, 'unannounced', [...(await readPositions(tx)), ...urgent].sort().slice(-MOST_KEPT));
}

/** In a flood the server skips pushes on purpose, and the newest copy's alert covers the others. */
async function hasNewerCopy(tx: Transaction, item: Item, foldKey = ''): Promise<boolean> {
  const fold = await tx.objectStore('folds').get(foldKey);
  if (!fold || !cameAfter(fold.newest, positionOf(item))) return false;
  const newest = await tx.objectStore('items').get(idAt(fold.newest));
  // An outdated fold may hold items that are no copies.
  return newest !== undefined && dedupKeyOf(newest.item) === dedupKeyOf(item);
}

export interface Unannounced {
  /** All that were looked at. */
  positions: string[];
  /** Those of them that still deserve an alert. */
  items: Item[];
}

export function readUnannounced(
  db: Database,
  isOverdue: (position: string) => boolean,
): Promise<Unannounced> {
  return db.run('readonly', async (tx) => {
    const positions = (await readPositions(tx)).filter(isOverdue);
    const items: Item[] = [];
    for (const position of positions) {
      const { item, fold } = (await tx.objectStore('items').get(idAt(position))) ?? {};
      if (item?.state !== 'open' || item.pushed || item.quiet) continue;
      if (!(await hasNewerCopy(tx, item, fold))) items.push(item);
    }
    return { positions, items };
  });
}

/** Takes `positions` off the list. If the push of an item that has `rung` comes after all, it makes no sound. */
export async function settleUnannounced(db: Database, positions: string[], rung: Item[] = []): Promise<void> {
  if (positions.length === 0) return;
  await edit(db, async ({ tx, get, put }) => {
    const left = (await readPositions(tx)).filter((position) => !positions.includes(position));
    await writeMeta(tx, 'unannounced', left);
    for (const { id } of rung) {
      const record = await get(id);
      if (record) await put({ ...record.item, pushed: true }, record);
      await writeMeta(tx, 'lastAlert', id);
    }
  });
}

/** For a page that is in view: what the user has had on screen need not ring later. */
export async function forgetUnannounced(db: Database): Promise<void> {
  await settleUnannounced(db, await db.run('readonly', readPositions));
}
