// Does what the plan has due for a notification: the end of a take or a silence, its steps, and its repeat.

import { alertAfterSilence } from '../alerting/after-silence.ts';
import { alert } from '../alerting/alert.ts';
import {
  type Clock,
  type Firing,
  nextStepAt,
  saveClock,
  stepsLeft,
  waitOf,
  withFired,
} from '../alerting/escalation.ts';
import { isReachable } from '../alerting/fallbacks.ts';
import { plan } from '../alerting/plan.ts';
import { repeat } from '../alerting/repeats.ts';
import { groupBy } from '../base/group-by.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { type NotificationRow, readRow } from '../db/notifications.ts';
import { only } from '../outbox/audience.ts';
import { alertedBy, readRoster, type StoredPolicy } from '../topics/policy.ts';
import { bringBack, sendAgain } from './entries.ts';
import { withEvent } from './incidents/incident.ts';
import { findIncident, saveIncident } from './incidents/store.ts';
import { releaseIfOver } from './takes/release.ts';

async function noteEscalation(tx: Transaction, id: string, firing: Firing): Promise<void> {
  const incident = await findIncident(tx, id);
  await saveIncident(tx, withEvent(incident, { ...firing, kind: 'escalated' }, { escalated: true }));
  if (!incident.outage?.escalated) await sendAgain(tx, id);
}

/** Counts the steps that are due by `dueBy` as fired, and gives the users whom they name. */
async function fireSteps(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  { clock, policy, dueBy }: { clock: Clock; policy: StoredPolicy; dueBy: number },
): Promise<Set<number>> {
  const named = new Set<number>();
  if (nextStepAt(clock, policy) === undefined) return named;
  let hasReached = true;
  for (const [wait, steps] of groupBy(stepsLeft(clock, policy), waitOf)) {
    // Where the steps of one time reach nobody, the next need not wait.
    if (hasReached && clock.started_at + wait > dueBy) break;
    hasReached = false;
    const roster = await readRoster(tx, notification.topic);
    for (const step of steps) {
      const users = alertedBy(roster, step, policy, context.now());
      const unreached: string[] = [];
      for (const { id, name } of users) {
        named.add(id);
        if (await isReachable(context, tx, id)) hasReached = true;
        else unreached.push(name);
      }
      const firing = {
        at: context.now(),
        users: users.map(({ name }) => name),
        ...(unreached.length > 0 && { unreached }),
      };
      clock = withFired(clock, step, firing);
      await noteEscalation(tx, notification.id, firing);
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
  await releaseIfOver(context, tx, await readRow(tx, id));
  // Read again, since the gate must not see a take that has just ended.
  const notification = await readRow(tx, id);
  if (notification.unsilenced) await alertAfterSilence(context, tx, notification);
  const due = await plan(tx, id, now);
  if (!due) return;
  const { clock, policy, repeatAt } = due;
  if (repeatAt !== null && repeatAt <= now) await repeat(context, tx, notification);
  const named = clock ? await fireSteps(context, tx, notification, { clock, policy, dueBy: stepsDueBy }) : [];
  for (const userId of named) {
    // A step also alerts users who have snoozed or deleted the notification, or joined after it was sent.
    await bringBack(tx, id, userId, now);
    await alert(context, tx, { notification, kind: 'escalated', among: only(userId) });
  }
  await plan(tx, id, now);
}
