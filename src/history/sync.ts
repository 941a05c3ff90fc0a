import { LIMITS } from '../protocol/limits.ts';
import type { Change, Entry, SyncRequest, SyncResponse } from '../protocol/sync.ts';
import { MINUTE } from '../protocol/time.ts';
import { isSameAccount } from './account.ts';
import { withTextOf } from './damage.ts';
import { type Account, type Database, readMeta, type Transaction, writeMeta } from './database.ts';
import { type Editor, edit } from './edit.ts';
import type { Item } from './item.ts';
import { readTakes, settleTakes } from './takes.ts';
import { noteUnannounced } from './unannounced.ts';
import { withLock } from './wait.ts';

export interface SyncOptions {
  exchange(request: SyncRequest): Promise<SyncResponse>;
  /** Called once each answer is stored, with its open items that are new on this device. */
  onStored?(progress: { arrived: Item[]; changed: boolean; filling: boolean }): void;
  now?(): number;
}

/** The history has no owner, or the server knows this browser as someone else. */
export class OtherAccount extends Error {}

interface Round {
  request: SyncRequest;
  response: SyncResponse;
}

function accountOf({ user, accountId }: SyncResponse): Account {
  return { user, id: accountId };
}

function sameChange(a: Change, b: Change): boolean {
  return a.at === b.at && a.state === b.state && a.until === b.until && a.undo === b.undo;
}

/** A server that was restored from a backup has forgotten states which this device still knows. */
function forgottenChange(
  local: Item | undefined,
  entry: Entry,
  { request, response }: Round,
): Change | undefined {
  if (!local || local.changedAt <= entry.changedAt) return undefined;
  // A future time dates from when the server's clock was ahead, and would overrule every later change.
  if (local.changedAt > response.now + MINUTE) return undefined;
  // This request carried the change. The server's time for it may differ a little, by the request's latency.
  if (request.changes.some(({ id }) => id === entry.id)) return undefined;
  const byOwnClock = (time: number): number => time - response.now + request.now;
  const until = local.snoozedUntil ? byOwnClock(Date.parse(local.snoozedUntil)) : undefined;
  return { id: local.id, state: local.state, until, at: byOwnClock(local.changedAt), basedOn: 0 };
}

/** Takes what was sent off the queue, and gives what has been queued since. */
async function settleQueue({ tx }: Editor, { request, response }: Round): Promise<Set<string>> {
  const queue = tx.objectStore('changes');
  const revisions = new Map(response.entries.map(({ id, revision }) => [id, revision]));
  await Promise.all([
    ...request.received.map((id) => tx.objectStore('receipts').delete(id)),
    ...request.changes.map(async (sent) => {
      const latest = await queue.get(sent.id);
      if (!latest || sameChange(latest, sent)) await queue.delete(sent.id);
      // Rebased on the sent change, so that an undo comes after the change that it undoes, whatever the clocks say.
      else
        await queue.put(
          { ...latest, from: sent.state, basedOn: revisions.get(sent.id) ?? latest.basedOn },
          sent.id,
        );
    }),
  ]);
  const ids = [...revisions.keys()];
  const queued = await Promise.all(ids.map((id) => queue.getKey(id)));
  return new Set(queued.filter((id) => id !== undefined));
}

/** Gives the new open items; or nothing, if the history has moved on since the request was made. */
async function store(editor: Editor, round: Round): Promise<Item[] | undefined> {
  const { tx, get, put, remove } = editor;
  const { request, response } = round;
  const account = await readMeta(tx, 'account');
  if (!isSameAccount(account, accountOf(response)) || account?.cursor !== request.cursor) return undefined;

  const [pending, pendingTakes] = await Promise.all([
    settleQueue(editor, round),
    settleTakes(tx, request.takes),
  ]);
  const records = await Promise.all(response.entries.map(({ id }) => get(id)));
  const arrived: Item[] = [];
  for (const [index, entry] of response.entries.entries()) {
    const record = records[index];
    const local = record?.item;
    const forgotten = !pending.has(entry.id) && forgottenChange(local, entry, round);
    if (forgotten) await tx.objectStore('changes').put(forgotten, entry.id);
    const own = local &&
      (forgotten || pending.has(entry.id)) && {
        state: local.state,
        snoozedUntil: local.snoozedUntil,
        setAt: local.setAt,
      };
    const ownTake = local && pendingTakes.has(entry.id) && { takenBy: local.takenBy };
    const item = withTextOf(local, entry);
    await put({ ...item, ...own, ...ownTake, ...(local?.pushed && { pushed: true }) }, record);
    if (!local && entry.state === 'open' && !entry.quiet && request.cursor) arrived.push(entry);
  }
  for (const record of await Promise.all(response.removed.map(({ id }) => get(id)))) {
    if (record) await remove(record);
  }
  await writeMeta(tx, 'account', { ...accountOf(response), cursor: response.cursor });
  if (!response.more) await writeMeta(tx, 'checkedAt', request.now);
  if (response.filling) return [];
  await noteUnannounced(editor, arrived);
  return arrived;
}

interface Batch extends Pick<SyncRequest, 'changes' | 'received'> {
  /** More changes or receipts may be queued behind this batch. */
  isFull: boolean;
}

/** The server answers with each entry that a request names, so a request names no more than one answer holds. */
async function nextBatch(tx: Transaction): Promise<Batch> {
  const [changes, received] = await Promise.all([
    tx.objectStore('changes').getAll(null, LIMITS.syncBatch),
    tx.objectStore('receipts').getAllKeys(null, LIMITS.syncBatch),
  ]);
  const named = new Set([...changes.map(({ id }) => id), ...received]);
  const fitting = new Set<string>();
  let bytes = 0;
  for (const id of named) {
    bytes += new TextEncoder().encode(JSON.stringify((await tx.objectStore('items').get(id))?.item)).length;
    if (bytes > LIMITS.syncBytes && fitting.size > 0) break;
    fitting.add(id);
  }
  return {
    changes: changes.filter(({ id }) => fitting.has(id)).map(({ from, wasDeleted, ...change }) => change),
    received: received.filter((id) => fitting.has(id)),
    isFull: fitting.size < named.size || received.length === LIMITS.syncBatch,
  };
}

/** Sends this device's changes and receipts, and fetches all that it lacks. */
export function sync(db: Database, { exchange, onStored, now = Date.now }: SyncOptions): Promise<void> {
  return withLock(`${db.name} sync`, async () => {
    for (let more = true; ; ) {
      const [account, { changes, received, isFull }, waitingTakes] = await db.run('readonly', (tx) =>
        Promise.all([readMeta(tx, 'account'), nextBatch(tx), readTakes(tx)]),
      );
      if (!account) throw new OtherAccount();
      const takes = waitingTakes.slice(0, LIMITS.syncBatch);
      // A few receipts can wait for the sync that their push will bring about.
      if (!more && changes.length + takes.length === 0 && !isFull) return;

      const request = { cursor: account.cursor, now: now(), changes, takes, received, withDeleted: true };
      const response = await exchange(request);
      if (!isSameAccount(account, accountOf(response))) throw new OtherAccount();
      const arrived = await edit(db, (editor) => store(editor, { request, response }));
      more = response.more || !arrived || isFull;
      const changed = response.entries.length + response.removed.length > 0;
      if (arrived) onStored?.({ arrived, changed, filling: response.filling && response.more });
    }
  });
}
