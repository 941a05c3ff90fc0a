// Does what the plan has due for a notification: its steps, and its repeat.
import { alert } from '../alerting/alert.ts';
import { type Clock, nextStepAt, saveClock, stepsLeft, waitOf, withFired } from '../alerting/escalation.ts';
import { isReachable } from '../alerting/fallbacks.ts';
import { plan } from '../alerting/plan.ts';
import { repeat } from '../alerting/repeats.ts';
import { groupBy } from '../base/group-by.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { type NotificationRow, readRow } from '../db/notifications.ts';
import { only } from '../outbox/audience.ts';
import { alertedBy, type StoredPolicy } from '../topics/policy.ts';
import { bringBack } from './entries.ts';

/** Counts the steps that are due by `dueBy` as fired, and gives the users whom they name. */
async function fireSteps(
  context: Context,
  tx: Transaction,
  { topic }: NotificationRow,
  { clock, policy, dueBy }: { clock: Clock; policy: StoredPolicy; dueBy: number },
): Promise<Set<number>> {
  const named = new Set<number>();
  if (nextStepAt(clock, policy) === undefined) return named;
  let hasReached = true;
  for (const [wait, steps] of groupBy(stepsLeft(clock, policy), waitOf)) {
    // Where the steps of one time reach nobody, the next need not wait.
    if (hasReached && clock.started_at + wait > dueBy) break;
    hasReached = false;
    for (const step of steps) {
      const users = await alertedBy(tx, topic, step);
      const unreached: string[] = [];
      for (const { id, name } of users) {
        named.add(id);
        if (await isReachable(context, tx, id)) hasReached = true;
        else unreached.push(name);
      }
      const told = { at: context.now(), users: users.map(({ name }) => name) };
      clock = withFired(clock, step, unreached.length > 0 ? { ...told, unreached } : told);
    }
    await saveClock(tx, clock);
  }
  return named;
}

/** With `stepsDueBy`, steps fire ahead of their time. */
export async function carryOutPlan(
  context: Context,
  tx: Transaction,
  id: string,
  stepsDueBy = context.now(),
): Promise<void> {
  const now = context.now();
  const due = await plan(tx, id, now);
  if (!due) return;
  const { clock, policy, repeatAt } = due;
  const notification = await readRow(tx, id);
  if (repeatAt !== null && repeatAt <= now) await repeat(context, tx, notification);
  const named = clock ? await fireSteps(context, tx, notification, { clock, policy, dueBy: stepsDueBy }) : [];
  for (const userId of named) {
    // A step also alerts users who have snoozed or deleted the notification, or joined after it was sent.
    await bringBack(tx, id, userId, now);
    await alert(context, tx, { notification, kind: 'escalated', among: only(userId) });
  }
  await plan(tx, id, now);
}
