// Works out from stored facts what is next due for a notification. A change that may move that ends by calling `plan`,
// and calling it twice does no harm. What is due on further channels is in fallbacks.ts.
import { sql as raw } from 'kysely';
import { SECOND } from '../base/time.ts';
import type { Transaction } from '../db/database.ts';
import { contentOf, IS_UNFINISHED } from '../db/notifications.ts';
import { takeOf } from '../db/on-call.ts';
import { atMost, prepare } from '../db/prepare.ts';
import { parsePolicy, type StoredPolicy } from '../topics/policy.ts';
import { WAS_ALERTED } from './alert.ts';
import { advanceClock, type Clock, findClock, nextStepAt, saveClock } from './escalation.ts';

export interface Plan {
  repeatAt: number | null;
  clock: Clock | undefined;
  policy: StoredPolicy;
}

/** Nothing is planned for a notification that has yet to reach all of its audience, or that is over. */
const selectFacts = prepare((sql, { id }: { id: string }) =>
  sql
    .selectFrom('notifications')
    .leftJoin('topics', 'topics.name', 'topic')
    .select(['priority', 'resolved', 'repeat_at', 'due_at', 'take', 'unsilenced', 'policy', 'silenced_until'])
    .select([
      raw<string | null>`case when most_repeats > 0 and exists (
        select 1 from entries
        where notification_id = ${id} and state in ('open', 'snoozed') and repeats < most_repeats
      ) then content end`.as('repeating'),
      raw<number | null>`case when exists (select 1 from escalations where notification_id = ${id}) then (
        select max(snoozed_until) from entries
        where notification_id = ${id} and state = 'snoozed' and ${WAS_ALERTED} and exists (
          select 1 from members join users on users.id = members.user_id
          where members.topic = notifications.topic and members.user_id = entries.user_id and suspended = 0
        )
      ) end`.as('snoozedUntil'),
    ])
    .where('id', '=', id)
    .where('phase', '=', 'delivered')
    .where((eb) => eb.not(IS_UNFINISHED)),
);

const saveTimes = prepare(
  (sql, { id, repeat_at, due_at }: { id: string; repeat_at: number | null; due_at: number | null }) =>
    sql.updateTable('notifications').set({ repeat_at, due_at }).where('id', '=', id),
);

/** A silence whose time is up still holds, until the schedule has ended it. */
function endOfSilence(stored: number | null, now: number): number | undefined {
  if (stored === null) return undefined;
  return stored > now ? stored : now + SECOND;
}

export async function plan(tx: Transaction, id: string, now: number): Promise<Plan | undefined> {
  const [{ rows }, stored] = await Promise.all([selectFacts(tx, { id }), findClock(tx, id)]);
  const [facts] = rows;
  if (!facts) return undefined;
  const policy = parsePolicy(facts.policy);
  const takenUntil = takeOf(facts.take)?.until;
  const silencedUntil = endOfSilence(facts.silenced_until, now);
  const heldUntil = Math.max(facts.snoozedUntil ?? 0, takenUntil ?? 0, silencedUntil ?? 0);
  const clock = stored && advanceClock(stored, { report: facts, policy, heldUntil }, now);
  if (clock && JSON.stringify(clock) !== JSON.stringify(stored)) await saveClock(tx, clock);

  const seconds = facts.repeating === null ? undefined : contentOf(facts.repeating).repeat;
  const repeats = seconds && !takenUntil && !silencedUntil;
  const repeatAt = repeats ? Math.min(facts.repeat_at ?? Infinity, now + Math.round(seconds * SECOND)) : null;
  const times = [
    ...[repeatAt, clock?.held_until, clock && nextStepAt(clock, policy)],
    ...[takenUntil, seconds && silencedUntil, facts.unsilenced === 1 && now],
  ].filter((time) => typeof time === 'number');
  const dueAt = times.length > 0 ? Math.min(...times) : null;
  if (repeatAt !== facts.repeat_at || dueAt !== facts.due_at)
    await saveTimes(tx, { id, repeat_at: repeatAt, due_at: dueAt });
  return { repeatAt, clock, policy };
}

/** The notifications for which the plan has something due. */
export const duePlans = prepare((sql, { now, limit }: { now: number; limit: number }) =>
  sql
    .selectFrom('notifications')
    .select('id')
    .where('due_at', '<=', now)
    .where(raw<boolean>`phase = 'delivered' and distributed_to is null`)
    .orderBy('due_at')
    .limit(atMost(limit)),
);

/** After the clock was set back: makes every plan due now, so that its times are worked out again. */
export async function wakePlans({ sql }: Transaction, now: number): Promise<void> {
  await sql
    .updateTable('notifications')
    .set({ due_at: now })
    .where('due_at', '>', now)
    .where(raw<boolean>`phase = 'delivered'`)
    .execute();
}
