import { setTimeout as sleep } from 'node:timers/promises';
import { type Expression, sql as raw, type SqlBool } from 'kysely';
import { finishAccountRemoval } from '../auth/removal.ts';
import { SIGN_IN_LIFETIME_MS } from '../auth/sign-ins.ts';
import { every, type Running } from '../base/every.ts';
import { idBoundary } from '../base/ids.ts';
import { DAY, HOUR, SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Sql, Transaction } from '../db/database.ts';
import { listDeletions } from '../db/deletions.ts';
import { deleteNotifications } from '../db/notifications.ts';
import { revisionAt } from '../db/revisions.ts';
import type { Tables } from '../db/tables.ts';
import { tellWhatStops } from '../inbox/departed-sender.ts';
import { endUnlisted } from '../inbox/end.ts';
import { writeState } from '../inbox/entries.ts';
import { TRAIL_MS } from '../outbox/record.ts';
import { finishTopicDeletion } from '../topics/deletion.ts';
import { watchClock } from './steady-clock.ts';

/** How long a device may stay away and still catch up from its cursor. */
const CHANGE_LOG_MS = 30 * DAY;
/** Few enough rows that a publish which arrives behind them waits only milliseconds. */
const BATCH = 200;

/** Yields after each batch, which is where requests get their turn. */
type PruneTask = (context: Context) => AsyncGenerator<void>;

/** Notifications come last, so that deleting one has few rows left to cascade to. */
const TASKS: PruneTask[] = [
  expiring('codes', 'hash'),
  expiring('revocations', 'hash'),
  expiring('invitations', 'id'),
  expiring('mail_codes', 'user_id'),
  expiring('guesses', 'subject'),
  expiring('used_nonces', 'proof'),
  expiring('idempotency_keys', 'hash'),
  expiring('floods', 'hash'),
  // A file is large, so each is a batch of its own.
  expiring('files', 'id', 1),
  inBatches(deleteUnusedSignIns),
  inBatches(deleteFinishedDeliveries),
  inBatches(removeHandledEntries),
  inBatches(trimChangeLog),
  deleteUnlistedNotifications,
];

/**
 * Prunes every hour, but only by a clock that has been steady for one: after a jump ahead, everything would
 * look old. Several servers may prune at once, since no batch depends on another.
 */
export function startRetention(context: Context): Running {
  const isSteady = watchClock(context.now);
  return every(HOUR + SECOND, 'Pruning', context.log, async (stopping) => {
    await prune(context, () => !stopping.aborted && isSteady());
    await resumeDeletions(context, stopping);
  });
}

/** Finishes the deletions that a stop or a failure has cut off. They do not depend on the clock. */
async function resumeDeletions(context: Context, stopping: AbortSignal): Promise<void> {
  for (const topic of await listDeletions(context.db, 'topic'))
    await finishTopicDeletion(context, topic, stopping);
  for (const name of await listDeletions(context.db, 'user'))
    await finishAccountRemoval(context, name, tellWhatStops, stopping);
}

export async function prune(context: Context, mayGoOn = (): boolean => true): Promise<void> {
  for (const task of TASKS) {
    if (!mayGoOn()) return;
    let started = performance.now();
    for await (const _ of task(context)) {
      // Sleeping for as long as the batch took leaves the database to requests at least half of the time.
      await sleep(performance.now() - started);
      if (!mayGoOn()) return;
      started = performance.now();
    }
  }
}

/** Repeats `batch`, which says how many rows it took, until it takes fewer than `size`. */
function inBatches(batch: (tx: Transaction, context: Context) => Promise<number>, size = BATCH): PruneTask {
  return async function* (context) {
    while ((await context.db.write((tx) => batch(tx, context), { durable: false })) === size) yield;
  };
}

function expiring<Table extends keyof Tables>(
  table: Table,
  key: keyof Tables[Table] & string,
  size = BATCH,
): PruneTask {
  return inBatches(async ({ sql }, { now }) => {
    const [rows, id] = [raw.table(table), raw.ref(key)];
    const { numAffectedRows } = await raw`
      delete from ${rows} where ${id} in (select ${id} from ${rows} where expires_at < ${now()} limit ${size})
    `.execute(sql);
    return Number(numAffectedRows);
  }, size);
}

/** An expired sign-in with a device is kept, so that its page can be told that the device still gets pushes. */
async function deleteUnusedSignIns(tx: Transaction, { now }: Context): Promise<number> {
  const unused = tx.sql
    .selectFrom('sign_ins')
    .select('id')
    .where('last_used_at', '<', now() - SIGN_IN_LIFETIME_MS)
    .where('device_id', 'is', null)
    .limit(BATCH);
  const deleted = await tx.sql.deleteFrom('sign_ins').where('id', 'in', unused).returning('id').execute();
  if (deleted.length > 0) tx.signal({ kind: 'access' });
  return deleted.length;
}

async function deleteFinishedDeliveries({ sql }: Transaction, { now }: Context): Promise<number> {
  const cutoff = now() - TRAIL_MS;
  const finished = sql
    .selectFrom('deliveries')
    .select('id')
    // Implied by the next condition, but this one has an index.
    .where('notification_id', '<', idBoundary(cutoff))
    .where('finished_at', '<', cutoff)
    .orderBy('notification_id')
    .limit(BATCH);
  const { numDeletedRows } = await sql
    .deleteFrom('deliveries')
    .where('id', 'in', finished)
    .executeTakeFirstOrThrow();
  return Number(numDeletedRows);
}

/** One batch of the entries that have been in one of these states since before `time`. */
const settledBefore = (sql: Sql, states: Tables['entries']['state'][], time: number) =>
  sql
    .selectFrom('entries')
    .select(['notification_id', 'user_id'])
    // A partial index is used only where its own condition is spelt out.
    .where('state', '<>', raw.lit('open' as const))
    .where('state', 'in', states)
    .where('revision', '<', revisionAt(time))
    .orderBy('state')
    .orderBy('revision')
    .limit(BATCH);

const among = (entries: ReturnType<typeof settledBefore>): Expression<SqlBool> =>
  raw`(notification_id, user_id) in ${entries}`;

async function removeHandledEntries(tx: Transaction, { now, settings }: Context): Promise<number> {
  if (settings.retentionDays === 0) return 0;
  const cutoff = Math.max(0, now() - settings.retentionDays * DAY);
  const expired = settledBefore(tx.sql, ['handled'], cutoff);
  const ids = (await expired.execute()).map((entry) => entry.notification_id);
  if (ids.length === 0) return 0;
  await writeState(tx, among(expired), { state: 'removed', by: 'clock' });
  await endUnlisted(tx, ids);
  return ids.length;
}

/** A cursor below the `pruned` counter may have missed a deleted entry, so its device syncs from the start. */
async function trimChangeLog({ sql }: Transaction, { now }: Context): Promise<number> {
  const gone = settledBefore(sql, ['deleted', 'removed'], now() - CHANGE_LOG_MS);
  const deleted = await sql.deleteFrom('entries').where(among(gone)).returning('revision').execute();
  const highest = Math.max(0, ...deleted.map((entry) => entry.revision));
  await sql
    .updateTable('counters')
    .set({ value: highest })
    .where('name', '=', 'pruned')
    .where('value', '<', highest)
    .execute();
  return deleted.length;
}

/**
 * No index knows which notifications are in nobody's inbox, so this walks them all, a window at a time.
 * Recent ones are spared: their senders may still ask after them, or retry with an idempotency key.
 */
async function* deleteUnlistedNotifications({ db, now }: Context): AsyncGenerator<void> {
  const end = idBoundary(now() - CHANGE_LOG_MS);
  for (let after: string | undefined = ''; after !== undefined; ) {
    const window: { id: string; unlisted: unknown }[] = await db.sql
      .selectFrom('notifications')
      .select([
        'id',
        raw`phase <> 'scheduled'
            and (select 1 from entries where notification_id = notifications.id limit 1) is null`.as(
          'unlisted',
        ),
      ])
      .where('id', '>', after)
      .where('id', '<', end)
      .orderBy('id')
      .limit(BATCH)
      .execute();
    const ids = window.filter((row) => row.unlisted).map((row) => row.id);
    if (ids.length > 0) {
      await db.write((tx) => deleteNotifications(tx, raw`id in (${raw.join(ids)})`), { durable: false });
    }
    after = window.at(BATCH - 1)?.id;
    yield;
  }
}
