// "I'm on it", as said on this device. It waits for the next sync, like a change of state.
import type { TakeChange } from '../protocol/sync.ts';
import { type Database, readMeta, type Transaction, writeMeta } from './database.ts';
import { edit } from './edit.ts';

/** Without `until`, the user gives the notifications back. A note that is left out stays as it is. */
export type Taking = Pick<TakeChange, 'until' | 'note'>;

export async function readTakes(tx: Transaction): Promise<TakeChange[]> {
  return (await readMeta(tx, 'takes')) ?? [];
}

/** A take is queued even if its item has gone, since the server passes it on to a later report. */
export function setTakes(
  db: Database,
  ids: string[],
  { until, note }: Taking,
  at = Date.now(),
): Promise<void> {
  const iso = (time: number): string => new Date(time).toISOString();
  return edit(db, async ({ tx, get, put }) => {
    const [account, waiting] = await Promise.all([readMeta(tx, 'account'), readTakes(tx)]);
    if (!account) return;
    const { user } = account;
    const queue = new Map(waiting.map((take) => [take.id, take]));
    for (const id of ids) {
      const record = await get(id);
      const own = record?.item.takenBy?.user === user ? record.item.takenBy : undefined;
      const take = { id, at, until, note: note ?? own?.note };
      queue.set(id, take);
      const takenBy = until
        ? { user, at: own?.at ?? iso(at), until: iso(until), note: take.note }
        : undefined;
      if (record) await put({ ...record.item, takenBy }, record);
    }
    await writeMeta(tx, 'takes', [...queue.values()]);
  });
}

/** Takes what was sent off the queue, and gives the ids of what has been queued since. */
export async function settleTakes(
  tx: Transaction<'readwrite'>,
  sent: TakeChange[] = [],
): Promise<Set<string>> {
  const answered = new Set(sent.map((take) => JSON.stringify(take)));
  const left = (await readTakes(tx)).filter((take) => !answered.has(JSON.stringify(take)));
  if (sent.length > 0) await writeMeta(tx, 'takes', left);
  return new Set(left.map(({ id }) => id));
}
