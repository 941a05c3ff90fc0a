import type { Change } from '../protocol/sync.ts';
import { DAY } from '../protocol/time.ts';
import type { Database } from './database.ts';
import { type Editor, edit } from './edit.ts';
import { type StateChange, undoOf } from './item.ts';
import { rangeOf } from './lists.ts';

/** As long as the server keeps a deleted notification. */
const DELETED_MS = 30 * DAY;

/** It takes the place of one that is still waiting. But deleting must not swallow a "handled", which others see. */
async function queue(tx: Editor['tx'], change: Change): Promise<void> {
  const changes = tx.objectStore('changes');
  const earlier = change.state === 'deleted' ? await changes.get(change.id) : undefined;
  const handledAt = earlier?.state === 'handled' ? earlier.at : earlier?.handledAt;
  await changes.put({ ...change, ...(handledAt !== undefined && { handledAt }) }, change.id);
}

/** Sets states, queues them for the server, and gives the changes that would undo them. */
export function setStates(db: Database, changes: StateChange[], now = Date.now()): Promise<StateChange[]> {
  const lastById = [...new Map(changes.map((change) => [change.id, change])).values()];
  return edit(db, async ({ tx, get, put }) => {
    const records = await Promise.all(lastById.map(({ id }) => get(id)));
    const reversal: StateChange[] = [];
    const queued: Promise<unknown>[] = [];
    for (const [index, { id, state, until }] of lastById.entries()) {
      const record = records[index];
      if (!record) continue;
      const { item } = record;
      reversal.push(undoOf(item));
      const snoozedUntil = until ? new Date(until).toISOString() : undefined;
      await put({ ...item, state, snoozedUntil, setAt: now }, record);
      if (db.synced) queued.push(queue(tx, { id, state, until, at: now, basedOn: item.revision }));
    }
    await Promise.all(queued);
    return reversal;
  });
}

/** A deleted item is kept so that it can be brought back, but not for ever. */
export function purgeDeleted(db: Database, now = Date.now()): Promise<void> {
  return edit(db, async ({ tx, remove }) => {
    const [pending, oldest] = await Promise.all([
      tx.objectStore('changes').count(),
      tx.objectStore('items').index('places').getAll(rangeOf('deleted'), 1000),
    ]);
    if (pending > 0) return;
    for (const record of oldest) if (record.item.changedAt < now - DELETED_MS) await remove(record);
  });
}
