import { DAY } from '../protocol/time.ts';
import type { Database, QueuedChange } from './database.ts';
import { edit } from './edit.ts';
import { appliesTo, type Item, isUndo, isUndone, type StateChange, undoOf } from './item.ts';
import { rangeOf } from './lists.ts';

/** As long as the server keeps a deleted notification. */
const DELETED_MS = 30 * DAY;

/**
 * A deletion carries along a "handled" that is still queued, since other members see that. An
 * undo of the "handled" drops it.
 */
function handledAtOf({ state, undoes }: StateChange, waiting: QueuedChange | undefined): number | undefined {
  if (state !== 'deleted' || undoes === 'handled') return undefined;
  return waiting?.state === 'handled' ? waiting.at : waiting?.handledAt;
}

/** What to tell the server, in place of the change that is still `waiting`. */
function toQueued(
  change: StateChange,
  item: Item,
  waiting: QueuedChange | undefined,
  at: number,
): QueuedChange {
  const { id, state, until } = change;
  const handledAt = handledAtOf(change, waiting);
  const wasDeleted = item.state === 'deleted' || waiting?.wasDeleted;
  return {
    ...{ id, state, until, at, basedOn: item.revision, from: waiting ? waiting.from : item.state },
    ...(handledAt !== undefined && { handledAt }),
    ...(isUndo(change) && { undo: true }),
    ...(wasDeleted ? { wasDeleted } : change.undoes && { keepDeleted: true }),
  };
}

function isReopening({ from, state, undo }: QueuedChange): boolean {
  return from === 'handled' && !undo && (state === 'open' || state === 'snoozed');
}

/** Sets states, queues them for the server, and gives the changes that would undo them. */
export function setStates(db: Database, changes: StateChange[], now = Date.now()): Promise<StateChange[]> {
  const lastById = [...new Map(changes.map((change) => [change.id, change])).values()];
  return edit(db, async ({ tx, get, put }) => {
    const queue = tx.objectStore('changes');
    const stored = await Promise.all(lastById.map(({ id }) => Promise.all([get(id), queue.get(id)])));
    const reversal: StateChange[] = [];
    const queued: Promise<unknown>[] = [];
    for (const [index, change] of lastById.entries()) {
      const [record, waiting] = stored[index] ?? [];
      if (!record || !appliesTo(change, record.item)) continue;
      const [{ item }, { id, state, until }] = [record, change];
      reversal.push({ ...undoOf(item, state), reopens: waiting && isReopening(waiting) });
      const snoozedUntil = until ? new Date(until).toISOString() : undefined;
      await put({ ...item, state, snoozedUntil, setAt: now }, record);
      if (db.synced) queued.push(queue.put(toQueued(change, item, waiting, now), id));
    }
    await Promise.all(queued);
    return reversal;
  });
}

export function countUndone(db: Database, changes: StateChange[]): Promise<number | undefined> {
  return db.run('readonly', async (tx) => {
    const unsent = new Set(await tx.objectStore('changes').getAllKeys());
    if (changes.some(({ id }) => unsent.has(id))) return undefined;
    const records = await Promise.all(changes.map(({ id }) => tx.objectStore('items').get(id)));
    return changes.filter((change, index) => isUndone(change, records[index]?.item)).length;
  });
}

/** A deleted item is kept so that it can be brought back, but not for ever. */
export function purgeDeleted(db: Database): Promise<void> {
  return edit(db, async ({ tx, remove }) => {
    const [pending, oldest] = await Promise.all([
      tx.objectStore('changes').count(),
      tx.objectStore('items').index('places').getAll(rangeOf('deleted'), 1000),
    ]);
    if (pending > 0) return;
    for (const record of oldest) if (record.item.changedAt < Date.now() - DELETED_MS) await remove(record);
  });
}
