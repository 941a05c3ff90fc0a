// The one loop for all that falls due in the inbox.
import { alert } from '../alerting/alert.ts';
import { duePlans, plan } from '../alerting/plan.ts';
import { dueSummaries, summarise } from '../alerting/summaries.ts';
import { every, type Running } from '../base/every.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { contentOf, type NotificationRow, readRow } from '../db/notifications.ts';
import { atMost, prepare } from '../db/prepare.ts';
import { only } from '../outbox/audience.ts';
import { recallUnauthorised } from '../topics/recall.ts';
import { dueSilences, endSilence } from '../topics/silence.ts';
import { carryOutPlan } from './carry-out.ts';
import { distribute } from './distribute.ts';
import { writeOwnState } from './entries.ts';
import { handovers } from './handover.ts';
import { findByKey, withoutKey, yieldsKey } from './keys.ts';
import { rewindIfSetBack } from './rewind.ts';
import { rewriteContent } from './store.ts';
import { createTimer, type Search, type Timer } from './timer.ts';
import { returnRecalled } from './waiting/waiting.ts';

async function deliverDelayed(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
): Promise<void> {
  const { id } = notification;
  await recallUnauthorised(tx, { id });
  const { numUpdatedRows } = await tx.sql
    .updateTable('notifications')
    .set({ phase: 'delivered', due_at: null, arrival: await tx.nextRevision() })
    .where((eb) => eb.and({ id, phase: 'scheduled' }))
    .executeTakeFirstOrThrow();
  if (numUpdatedRows === 0n) return;
  let delivered: NotificationRow = { ...notification, phase: 'delivered' };
  const content = contentOf(delivered.content);
  if (yieldsKey(content, await findByKey(tx, delivered)))
    delivered = await rewriteContent(tx, delivered, withoutKey(content));
  await distribute(context, tx, delivered);
}

const delays = createTimer({
  what: 'Delivering',
  due: prepare((sql, { now, limit }: Search) =>
    sql
      .selectFrom('notifications')
      .select('id')
      .where('due_at', '<=', now)
      .where('phase', 'in', ['scheduled', 'recalled'])
      .orderBy('due_at')
      .limit(atMost(limit)),
  ),
  nameOf: ({ id }) => id,

  async fire(context, tx, { id }) {
    // Read only now, since an earlier one of this batch may have replaced it.
    const notification = await readRow(tx, id);
    if (notification.phase === 'recalled') await returnRecalled(context, tx, notification);
    if (notification.phase === 'scheduled') await deliverDelayed(context, tx, notification);
  },
});

const snoozes = createTimer({
  what: 'Ending a snooze',
  due: prepare((sql, { now, limit }: Search) =>
    sql
      .selectFrom('entries')
      .select(['notification_id as id', 'user_id as userId'])
      .where('snoozed_until', '<=', now)
      .orderBy('snoozed_until')
      .limit(atMost(limit)),
  ),
  nameOf: ({ id, userId }) => `${id} of user ${userId}`,

  async fire(context, tx, { id, userId }) {
    await writeOwnState(tx, { id, userId }, { state: 'open', returnedAt: context.now(), by: 'clock' });
    await alert(context, tx, { notification: await readRow(tx, id), kind: 'returned', among: only(userId) });
    await plan(tx, id, context.now());
  },
});

const silences = createTimer({
  what: 'Ending a silence',
  due: dueSilences,
  nameOf: ({ name }) => name,
  fire: (_context, tx, { name }) => endSilence(tx, name),
});

const plans = createTimer({
  what: 'Escalating or repeating',
  due: duePlans,
  nameOf: ({ id }) => id,
  fire: (context, tx, { id }) => carryOutPlan(context, tx, id),
});

const summaries = createTimer({
  what: 'Summing up quiet hours',
  due: dueSummaries,
  nameOf: ({ id }) => `user ${id}`,
  fire: summarise,
});

/** The kinds take turns, a batch each, so that no escalation waits behind thousands that were delayed. */
export async function fireDue(
  context: Context,
  partTimers: Timer[] = [],
  stopping?: AbortSignal,
): Promise<void> {
  await rewindIfSetBack(context);
  for (let hasFired = true; hasFired && !stopping?.aborted; ) {
    hasFired = false;
    for (const timer of [silences, handovers, delays, snoozes, plans, summaries, ...partTimers])
      if (await timer(context)) hasFired = true;
  }
}

export function startSchedule(context: Context, partTimers: Timer[]): Running {
  return every(SECOND, 'The schedule', context.log, (stopping) => fireDue(context, partTimers, stopping));
}
