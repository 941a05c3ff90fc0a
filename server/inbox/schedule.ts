import { sql as raw } from 'kysely';
import { alert, planSummary } from '../alerting/alert.ts';
import { quietUntil } from '../alerting/quiet-hours.ts';
import { every, type Running } from '../base/every.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { enqueue } from '../delivery/enqueue.ts';
import { deliver } from './distribute.ts';
import { nextRepeat } from './publish.ts';

/** How much of one kind a transaction takes on, so that publishes get their turn in between. */
const BATCH = 20;

/** Something that falls due: how to find it, and what to do then. */
interface Timer<Row> {
  due(reader: Reader, now: number): Promise<Row[]>;
  fire(context: Context, tx: Transaction, row: Row): Promise<void>;
}

function runner<Row>({ due, fire }: Timer<Row>): (context: Context) => Promise<void> {
  return async (context) => {
    while ((await due(context.db, context.now())).length > 0) {
      // Found again as the only writer, so that of several servers one fires it.
      await context.db.write(async (tx) => {
        for (const row of await due(tx, context.now())) await fire(context, tx, row);
      });
    }
  };
}

const delaysAndRepeats = runner({
  due: ({ sql }, now) =>
    sql
      .selectFrom('notifications')
      .selectAll()
      .where('due_at', '<=', now)
      .orderBy('due_at')
      .limit(BATCH)
      .execute(),

  async fire(context, tx, notification) {
    const { id, phase } = notification;
    const repeats_left = notification.repeats_left - (phase === 'scheduled' ? 0 : 1);
    const goesOn = repeats_left > 0 && (phase === 'scheduled' || (await isUnhandled(tx, id)));
    const due_at = goesOn ? nextRepeat(JSON.parse(notification.content), context.now()) : null;
    const { numUpdatedRows } = await tx.sql
      .updateTable('notifications')
      .set({ phase: 'delivered', due_at, repeats_left })
      .where('id', '=', id)
      .where('phase', '=', phase)
      .executeTakeFirstOrThrow();
    // An earlier one of this batch has replaced it.
    if (numUpdatedRows === 0n) return;
    if (phase === 'scheduled') await deliver(context, tx, notification, 'open');
    else await alert(context, tx, { notification, kind: 'again' });
  },
});

async function isUnhandled({ sql }: Reader, id: string): Promise<boolean> {
  const entry = await sql
    .selectFrom('entries')
    .select('user_id')
    .where('notification_id', '=', id)
    .where('state', 'in', ['open', 'snoozed'])
    .limit(1)
    .executeTakeFirst();
  return entry !== undefined;
}

const snoozes = runner({
  due: ({ sql }, now) =>
    sql
      .selectFrom('entries')
      .innerJoin('notifications', 'notifications.id', 'notification_id')
      .selectAll('notifications')
      .select('user_id as userId')
      .where('snoozed_until', '<=', now)
      .orderBy('snoozed_until')
      .limit(BATCH)
      .execute(),

  async fire(context, tx, { userId, ...notification }) {
    await tx.sql
      .updateTable('entries')
      .set({ state: 'open', snoozed_until: null, revision: await tx.nextRevision() })
      .where('notification_id', '=', notification.id)
      .where('user_id', '=', userId)
      .execute();
    tx.signal({ kind: 'inbox', userIds: [userId] });
    // She asked for this one to come back, whatever she thinks of its topic.
    await alert(context, tx, { notification, kind: 'again', userId }, { despiteMuting: true });
  },
});

const summaries = runner({
  due: ({ sql }, now) =>
    sql
      .selectFrom('users')
      .select(['id', 'quiet_hours'])
      .where('summary_at', '<=', now)
      .limit(BATCH)
      .execute(),

  async fire(context, tx, { id: userId, quiet_hours }) {
    const stillQuietUntil = quietUntil(quiet_hours, context.now());
    await planSummary(tx, { userId, at: stillQuietUntil ?? null });
    if (stillQuietUntil) return;
    const held = await tx.sql
      .updateTable('entries')
      .set({ hush: null })
      .where('user_id', '=', userId)
      .where((eb) => eb('hush', '=', raw.lit('held' as const)))
      .returning(['notification_id', 'state'])
      .execute();
    const open = held.filter((entry) => entry.state === 'open').map((entry) => entry.notification_id);
    // The summary rides on the newest of them. One alone goes as itself.
    const id = open.sort().at(-1);
    if (!id) return;
    const notification = { id, sender_id: null, priority: 3 } as const;
    const kind = open.length === 1 ? 'new' : 'summary';
    await enqueue(context, tx, { notification, kind, userId, summarises: open.length });
  },
});

/** Delivers what was delayed, repeats what is still open, ends snoozes, and sums up quiet hours. */
export async function fireDue(context: Context): Promise<void> {
  for (const run of [delaysAndRepeats, snoozes, summaries]) await run(context);
}

export function startSchedule(context: Context): Running {
  return every(SECOND, 'Running the schedule', context.log, () => fireDue(context));
}
