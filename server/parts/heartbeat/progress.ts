// Whether the server does its work. A process can be alive and answer requests, and yet alert nobody.
import { sql as raw } from 'kysely';
import type { Context } from '../../db/context.ts';
import { oneOf } from '../../db/prepare.ts';
import { channelsOf } from '../../outbox/channel.ts';
import { deliveryEvents } from '../../outbox/events.ts';

/** The time at which each kind of row falls due. */
const TIMES = [
  ['notifications', 'due_at'],
  ['entries', 'snoozed_until'],
  ['checks', 'alarm_at'],
] as const;

/** The delivery that has been due for longest, as a text that changes with it. */
async function findOverdueDelivery(context: Context): Promise<string | undefined> {
  const { sql, dialect } = context.db;
  const deliveries = sql
    .selectFrom('deliveries')
    .select(['id', 'attempts', 'queued_at'])
    .where(oneOf(dialect, 'channel', [...channelsOf(context).keys()]))
    .limit(1);
  return JSON.stringify(
    (await deliveries.where('due_at', '<=', context.now()).orderBy('due_at').executeTakeFirst()) ??
      (await deliveries.where('status', '=', raw.lit('ready' as const)).executeTakeFirst()),
  );
}

/** For each timer with work to do, the row that has been due for longest. */
async function findOverdueTimers({ db, now }: Context): Promise<string[]> {
  const overdue: string[] = [];
  for (const [table, time] of TIMES) {
    const due = db.sql.selectFrom(table).selectAll().where(time, '<=', now()).orderBy(time).limit(1);
    overdue.push(...(await due.execute()).map((row) => JSON.stringify(row)));
  }
  return overdue;
}

/** Gives the function that throws if a write fails, or if work that was due at its last call has not moved. */
export function watchProgress(context: Context): () => Promise<void> {
  let before: { delivery?: string | undefined; timers: string[] } = { timers: [] };
  let hasTried = false;
  deliveryEvents(context).on('tried', () => {
    hasTried = true;
  });

  return async () => {
    await context.db.write((tx) => tx.nextRevision());
    const [delivery, timers] = [await findOverdueDelivery(context), await findOverdueTimers(context)];
    const fault =
      (delivery && delivery === before.delivery && !hasTried && 'The queue') ||
      (timers.some((row) => before.timers.includes(row)) && 'The schedule');
    [before, hasTried] = [{ delivery, timers }, false];
    if (fault) throw new Error(`${fault} has not moved since the last heartbeat.`);
  };
}
