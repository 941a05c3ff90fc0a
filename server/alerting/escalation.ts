// The clock that runs while nobody handles a matter, which is all the reports under one topic and key.
import { HOUR, MINUTE, SECOND } from '../base/time.ts';
import type { Reader, Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { alertedBy, policyOf, type StoredPolicy } from '../topics/policy.ts';
import { WAS_ALERTED } from './alert.ts';

/** An alarm that comes back this soon after its recovery is flapping, and its clock goes on. */
const FLAPPING_MS = 10 * MINUTE;
/** What was handled is a new matter after such a silence, or one "handled" would stop a nightly job's for ever. */
const SILENCE_MS = 12 * HOUR;
const STORY_LENGTH = 20;

type Clock = Tables['escalations'];
export type Report = Pick<NotificationRow, 'id' | 'topic' | 'priority' | 'resolved' | 'phase' | 'created_at'>;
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

function newClock(id: string, now: number, story = '[]'): Clock {
  return {
    notification_id: id,
    started_at: now,
    held_since: null,
    steps_fired: 0,
    stopped: 0,
    due_at: null,
    story,
  };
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
    .where('user_id', 'in', sql.selectFrom('members').select('user_id').where('topic', '=', topic))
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
  const next = policy.steps[clock.steps_fired];
  if (next && !clock.stopped && escalates(report, policy)) {
    const until = await snoozedUntil(tx, report);
    if (until > now) wound.due_at = until;
    else
      Object.assign(wound, { held_since: null, due_at: wound.started_at + Math.round(next.after * SECOND) });
  }
  await tx.sql
    .insertInto('escalations')
    .values(wound)
    .onConflict((conflict) => conflict.column('notification_id').doUpdateSet(wound))
    .execute();
  return wound;
}

function goesOn(clock: Clock, earlier: Report, later: Report, { steps }: StoredPolicy): boolean {
  const silence = later.created_at - earlier.created_at;
  if (later.resolved) return true;
  if (earlier.resolved) return silence < FLAPPING_MS && !clock.stopped && clock.steps_fired < steps.length;
  return !clock.stopped || (later.priority <= earlier.priority && silence < SILENCE_MS);
}

/** For a report that has just been distributed: starts its clock, or takes over that of the one before. */
export async function startClock(
  tx: Transaction,
  report: Report,
  earlier: Report | undefined,
  now: number,
): Promise<void> {
  const policy = await policyOf(tx, report.topic);
  const clock = earlier && (await findClock(tx, earlier.id));
  if (clock) await dropClock(tx, clock.notification_id);
  if (clock && goesOn(clock, earlier, report, policy)) {
    await wind(tx, { ...clock, notification_id: report.id }, report, policy, now);
  } else if (escalates(report, policy)) {
    await wind(tx, newClock(report.id, now), report, policy, now);
  }
}

/** After a member's decision. Reopening starts the clock anew, and anything else may begin or end a hold. */
export async function adjustClock(
  tx: Transaction,
  report: Report,
  deed: 'handled' | 'reopened' | 'other',
  now: number,
): Promise<void> {
  const [clock, policy] = [await findClock(tx, report.id), await policyOf(tx, report.topic)];
  if (deed === 'reopened' && escalates(report, policy)) {
    await wind(tx, newClock(report.id, now, clock?.story), report, policy, now);
  } else if (clock) {
    await wind(tx, { ...clock, stopped: deed === 'handled' ? 1 : clock.stopped }, report, policy, now);
  }
}

export function dueClocks({ sql }: Reader, now: number, limit: number): Promise<NotificationRow[]> {
  return sql
    .selectFrom('escalations')
    .innerJoin('notifications', 'id', 'notification_id')
    .selectAll('notifications')
    .where('escalations.due_at', '<=', now)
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
    const step = policy.steps[clock.steps_fired];
    if (!step || clock.held_since !== null || Number(clock.due_at) > dueBy) break;
    const users = await alertedBy(tx, report.topic, step);
    for (const { id } of users) userIds.add(id);
    const story: Story = [...JSON.parse(clock.story), { at: now, users: users.map(({ name }) => name) }];
    clock = {
      ...clock,
      steps_fired: clock.steps_fired + 1,
      story: JSON.stringify(story.slice(-STORY_LENGTH)),
    };
  }
  return userIds;
}
