import { alert } from '../alerting/alert.ts';
import { dueSummaries, summarise } from '../alerting/summaries.ts';
import { every, type Running } from '../base/every.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { distribute } from './distribute.ts';
import { entryOf, writeState } from './entries.ts';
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
    if (phase === 'scheduled') await distribute(context, tx, notification, 'open');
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
    await writeState(tx, entryOf(notification.id, userId), { state: 'open', by: 'clock' });
    // She asked for this one to come back, whatever she thinks of its topic.
    await alert(context, tx, { notification, kind: 'again', userId }, { despiteMuting: true });
  },
});

const summaries = runner({ due: (reader, now) => dueSummaries(reader, now, BATCH), fire: summarise });

/** Distributes what was delayed, repeats what is still open, ends snoozes, and sums up quiet hours. */
export async function fireDue(context: Context): Promise<void> {
  for (const run of [delaysAndRepeats, snoozes, summaries]) await run(context);
}

export function startSchedule(context: Context): Running {
  return every(SECOND, 'Running the schedule', context.log, () => fireDue(context));
}
