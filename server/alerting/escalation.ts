// The clock that runs while nobody handles a matter, which is all the reports under one topic and key.
import { HOUR, MINUTE, SECOND } from '../base/time.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { IS_UNFINISHED, type NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { alertedBy, policyOf, type Step, type StoredPolicy } from '../topics/policy.ts';
import { WAS_ALERTED } from './alert.ts';

/** An alarm that comes back this soon after its recovery is flapping, and its clock goes on. */
const FLAPPING_MS = 10 * MINUTE;
/** After such a silence, a clock that has ended starts anew. Or else one "handled" would stop a nightly job's for ever. */
const SILENCE_MS = 12 * HOUR;
const STORY_LENGTH = 20;

type Clock = Tables['escalations'];
export type Report = Pick<
  NotificationRow,
  'id' | 'topic' | 'sender_id' | 'priority' | 'resolved' | 'phase' | 'created_at'
>;
export type Story = { at: number; users: string[] }[];

const selectClock = prepare((sql, { id }: { id: string }) =>
  sql.selectFrom('escalations').selectAll().where('notification_id', '=', id),
);

export async function findClock(reader: Reader, id: string): Promise<Clock | undefined> {
  return (await selectClock(reader, { id })).rows[0];
}

export async function dropClock({ sql }: Transaction, id: string): Promise<void> {
  await sql.deleteFrom('escalations').where('notification_id', '=', id).execute();
}

/** One that starts again keeps what was known `before`. */
function newClock({ id, created_at }: Report, now: number, before?: Clock): Clock {
  return {
    notification_id: id,
    first_report_at: before?.first_report_at ?? created_at,
    started_at: now,
    held_since: null,
    fired_until: 0,
    stopped: 0,
    due_at: null,
    story: before?.story ?? '[]',
  };
}

const waitOf = ({ after }: Step): number => Math.round(after * SECOND);

function nextStep({ fired_until }: Clock, { steps }: StoredPolicy): Step | undefined {
  return steps.find((step) => waitOf(step) > fired_until);
}

function escalates({ priority, resolved, phase }: Report, { minPriority, steps }: StoredPolicy): boolean {
  return steps.length > 0 && phase === 'delivered' && !resolved && priority >= minPriority;
}

/** The end of the last snooze by a member who was alerted. */
async function snoozedUntil({ sql }: Reader, { id, topic }: Report): Promise<number> {
  const { until } = await sql
    .selectFrom('entries')
    .select((eb) => eb.fn.max('snoozed_until').as('until'))
    .where((eb) => eb.and({ notification_id: id, state: 'snoozed' }))
    .where(WAS_ALERTED)
    .where(
      'user_id',
      'in',
      sql
        .selectFrom('members')
        .innerJoin('users', 'id', 'user_id')
        .select('user_id')
        .where((eb) => eb.and({ topic, suspended: 0 })),
    )
    .executeTakeFirstOrThrow();
  return until ?? 0;
}

/** Works out from how things stand whether the clock runs, and when it is due, and stores it. */
async function wind(
  tx: Transaction,
  clock: Clock,
  report: Report,
  policy: StoredPolicy,
  now: number,
): Promise<Clock> {
  const { held_since, due_at } = clock;
  const heldMs = held_since === null ? 0 : Math.max(0, Math.min(now, due_at ?? now) - held_since);
  const wound: Clock = { ...clock, started_at: clock.started_at + heldMs, held_since: now, due_at: null };
  const next = nextStep(clock, policy);
  if (next && !clock.stopped && escalates(report, policy)) {
    const until = await snoozedUntil(tx, report);
    if (until > now) wound.due_at = until;
    else Object.assign(wound, { held_since: null, due_at: wound.started_at + waitOf(next) });
  }
  await tx.sql
    .insertInto('escalations')
    .values(wound)
    .onConflict((conflict) => conflict.column('notification_id').doUpdateSet(wound))
    .execute();
  return wound;
}

/** A recovery ends a matter, unless the next thing that is heard of it is the alarm, and soon. */
export function isSameMatter(earlier: Report, later: Report): boolean {
  return !earlier.resolved || (!later.resolved && later.created_at - earlier.created_at < FLAPPING_MS);
}

function goesOn(clock: Clock, earlier: Report, later: Report, policy: StoredPolicy): boolean {
  if (!isSameMatter(earlier, later)) return false;
  if (later.resolved || (!clock.stopped && nextStep(clock, policy))) return true;
  if (earlier.resolved || later.created_at - earlier.created_at >= SILENCE_MS) return false;
  return !clock.stopped || later.priority <= earlier.priority;
}

/** For a report that has just been distributed: starts its clock, or takes over that of the one before. */
export async function startClock(
  tx: Transaction,
  report: Report,
  { earlier, policy }: { earlier: Report | undefined; policy: StoredPolicy },
  now: number,
): Promise<void> {
  const clock = earlier && (await findClock(tx, earlier.id));
  if (clock) await dropClock(tx, clock.notification_id);
  if (clock && earlier && goesOn(clock, earlier, report, policy)) {
    await wind(tx, { ...clock, notification_id: report.id }, report, policy, now);
  } else if (escalates(report, policy)) {
    await wind(tx, newClock(report, now), report, policy, now);
  }
}

/** After a member's decision. Reopening starts the clock anew, and anything else may begin or end a hold. */
export async function adjustClock(
  tx: Transaction,
  report: Report,
  deed: 'handled' | 'reopened' | 'other',
  now: number,
): Promise<void> {
  const [clock, policy] = await Promise.all([findClock(tx, report.id), policyOf(tx, report.topic)]);
  if (deed === 'reopened' && escalates(report, policy)) {
    await wind(tx, newClock(report, now, clock), report, policy, now);
  } else if (clock) {
    await wind(tx, { ...clock, stopped: deed === 'handled' ? 1 : clock.stopped }, report, policy, now);
  }
}

/** One that has yet to reach all of a large audience is not escalated before it has. */
export function dueClocks({ sql }: Reader, now: number, limit: number): Promise<NotificationRow[]> {
  return sql
    .selectFrom('escalations')
    .innerJoin('notifications', 'id', 'notification_id')
    .selectAll('notifications')
    .where('escalations.due_at', '<=', now)
    .where((eb) => eb.not(IS_UNFINISHED))
    .orderBy('escalations.due_at')
    .limit(limit)
    .execute();
}

/** Counts the steps that are due by `dueBy` as fired, and gives the users whom they alert. */
export async function fireSteps(
  tx: Transaction,
  report: Report,
  now: number,
  dueBy = now,
): Promise<Set<number>> {
  const policy = await policyOf(tx, report.topic);
  const userIds = new Set<number>();
  for (let clock = await findClock(tx, report.id); clock; ) {
    clock = await wind(tx, clock, report, policy, now);
    const step = nextStep(clock, policy);
    if (!step || clock.held_since !== null || Number(clock.due_at) > dueBy) break;
    const story: Story = JSON.parse(clock.story);
    for (const due of policy.steps.filter((one) => waitOf(one) === waitOf(step))) {
      const users = await alertedBy(tx, report.topic, due);
      for (const { id } of users) userIds.add(id);
      story.push({ at: now, users: users.map(({ name }) => name) });
    }
    clock = { ...clock, fired_until: waitOf(step), story: JSON.stringify(story.slice(-STORY_LENGTH)) };
  }
  return userIds;
}
