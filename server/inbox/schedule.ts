import { alert } from '../alerting/alert.ts';
import { dueClocks } from '../alerting/escalation.ts';
import { nextRepeat, repeat } from '../alerting/repeats.ts';
import { dueSummaries, summarise } from '../alerting/summaries.ts';
import { every, type Running } from '../base/every.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { IS_UNFINISHED, type NotificationRow } from '../db/notifications.ts';
import { recallUnauthorised } from '../topics/recall.ts';
import { distribute } from './distribute.ts';
import { writeOwnState } from './entries.ts';
import { escalate } from './escalating/escalate.ts';
import { writeWhenDistributed } from './unfinished.ts';
import { returnRecalled } from './waiting/waiting.ts';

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
      await writeWhenDistributed(context, async (tx) => {
        for (const row of await due(tx, context.now())) await fire(context, tx, row);
      });
    }
  };
}

async function deliverDelayed(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
): Promise<void> {
  const { id, content } = notification;
  await recallUnauthorised(tx, { id });
  const { numUpdatedRows } = await tx.sql
    .updateTable('notifications')
    .set({
      phase: 'delivered',
      due_at: nextRepeat(JSON.parse(content), context.now()),
      arrival: await tx.nextRevision(),
    })
    .where((eb) => eb.and({ id, phase: 'scheduled' }))
    .executeTakeFirstOrThrow();
  if (numUpdatedRows > 0n) await distribute(context, tx, { ...notification, phase: 'delivered' });
}

async function alertAgain(context: Context, tx: Transaction, notification: NotificationRow): Promise<void> {
  const goesOn = await repeat(context, tx, notification);
  const due_at = goesOn ? nextRepeat(JSON.parse(notification.content), context.now()) : null;
  await tx.sql.updateTable('notifications').set({ due_at }).where('id', '=', notification.id).execute();
}

const delaysAndRepeats = runner({
  due: ({ sql }, now) =>
    sql
      .selectFrom('notifications')
      .select('id')
      .where('due_at', '<=', now)
      .where((eb) => eb.not(IS_UNFINISHED))
      .orderBy('due_at')
      .limit(BATCH)
      .execute(),

  async fire(context, tx, { id }) {
    // Read only now, since an earlier one of this batch may have replaced it.
    const notification = await tx.sql
      .selectFrom('notifications')
      .selectAll()
      .where('id', '=', id)
      .executeTakeFirstOrThrow();
    if (notification.phase === 'recalled') await returnRecalled(context, tx, notification);
    if (notification.phase === 'scheduled') await deliverDelayed(context, tx, notification);
    if (notification.phase === 'delivered') await alertAgain(context, tx, notification);
  },
});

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
    await writeOwnState(
      tx,
      { id: notification.id, userId },
      {
        state: 'open',
        returnedAt: context.now(),
        by: 'clock',
      },
    );
    // She asked for this one to come back, whatever she thinks of its topic.
    await alert(context, tx, { notification, kind: 'again', userId }, { despiteMuting: true });
  },
});

const escalations = runner({ due: (reader, now) => dueClocks(reader, now, BATCH), fire: escalate });

const summaries = runner({ due: (reader, now) => dueSummaries(reader, now, BATCH), fire: summarise });

/** Distributes or returns what was delayed, repeats what is still open, ends snoozes, escalates, and sums up quiet hours. */
export async function fireDue(context: Context): Promise<void> {
  for (const run of [delaysAndRepeats, snoozes, escalations, summaries]) await run(context);
}

export function startSchedule(context: Context): Running {
  return every(SECOND, 'Running the schedule', context.log, () => fireDue(context));
}
