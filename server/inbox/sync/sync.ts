import type { SyncRequest, SyncResponse } from '../../../src/protocol/sync.ts';
import type { Caller } from '../../base/caller.ts';
import { AFTER_ALL_IDS } from '../../base/ids.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { toNotification } from '../../db/notifications.ts';
import { prepare } from '../../db/prepare.ts';
import { recordReceipts } from '../../outbox/receipts.ts';
import { listSilences } from '../../topics/silence.ts';
import { decidedAt } from '../entries.ts';
import { type EntryRow, readEntries } from './change-log.ts';
import { type Cursor, formatCursor, parseCursor } from './cursor.ts';
import { merge } from './merge.ts';
import { choosePage } from './page.ts';

/** Takes a device's changes and receipts, and gives it the next page of what it lacks. */
export async function sync(context: Context, caller: Caller, request: SyncRequest): Promise<SyncResponse> {
  const { db } = context;
  const { userId, signIn } = caller;
  const { changes, received, takes = [] } = request;
  const now = context.now();
  // The answer does not depend on the receipts, so they are written concurrently.
  const receipts =
    received.length > 0 && signIn?.deviceId && recordReceipts(context, signIn.deviceId, received);
  await merge(context, userId, { changes, takes }, { server: now, device: request.now });

  // Revisions commit in order, so nothing at or below the head can appear later.
  const { cursor, head, reset } = await resume(db, request);
  const named = [...[...changes, ...takes].map(({ id }) => id), ...received];
  const { ids, next } = await choosePage(db, { userId, cursor, head, named });
  const [entries, silences] = await Promise.all([
    readEntries(db, userId, ids),
    listSilences(db, userId),
    receipts,
  ]);

  return {
    user: caller.name,
    accountId: userId,
    now,
    cursor: formatCursor(next),
    more: next.revision < head || next.stages.length > 0,
    reset,
    filling: cursor.stages.length > 0,
    ...present(entries, now),
    silences: silences.length > 0 ? silences : undefined,
  };
}

const selectHead = prepare((sql) =>
  sql
    .selectFrom(['meta', 'counters as latest', 'counters as oldest'])
    .select(['meta.value as epoch', 'latest.value as head', 'oldest.value as pruned'])
    .where('meta.name', '=', 'epoch')
    .where('latest.name', '=', 'revision')
    .where('oldest.name', '=', 'pruned'),
);

async function resume(
  reader: Reader,
  { cursor: text, withDeleted }: SyncRequest,
): Promise<{ cursor: Cursor; head: number; reset: boolean }> {
  const { epoch = '', head = 0, pruned = 0 } = (await selectHead(reader, {})).rows[0] ?? {};
  const known = text === undefined ? undefined : parseCursor(text);
  if (known?.epoch === epoch && known.revision >= pruned && known.revision <= head) {
    return { cursor: known, head, reset: false };
  }
  // Only a device that has synced before can hold what has since gone.
  const reset = text !== undefined;
  const stages: Cursor['stages'] = reset ? ['listed', 'gone'] : [withDeleted ? 'kept' : 'listed'];
  return { cursor: { epoch, revision: head, stages, before: AFTER_ALL_IDS }, head, reset };
}

function present(rows: EntryRow[], now: number): Pick<SyncResponse, 'entries' | 'removed'> {
  const answer: Pick<SyncResponse, 'entries' | 'removed'> = { entries: [], removed: [] };
  for (const row of rows.sort((a, b) => (a.id < b.id ? 1 : -1))) {
    const { id, state, revision } = row;
    if (state === 'removed') {
      answer.removed.push({ id, revision });
    } else {
      const notification = toNotification(row, state, row);
      answer.entries.push(
        Object.assign(notification, {
          revision,
          changedAt: decidedAt(row, now),
          quiet: row.withheld !== null,
        }),
      );
    }
  }
  return answer;
}
