// The escalation clock, which runs while nobody handles an incident. plan.ts works out when it is due.
import { HOUR, SECOND } from '../base/time.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import type { Step, StoredPolicy } from '../topics/policy.ts';
import { isSameIncident, isWorse, type Report } from './incident.ts';

/**
 * A report after this long a lull restarts a clock that has ended. Otherwise one "handled" would stop a
 * nightly job from ever escalating again.
 */
export const LULL_MS = 12 * HOUR;
const STEP_LOG_LENGTH = 20;

export type Clock = Tables['escalations'];

/** When a step fired, whom it alerted, and those of them whom nothing could reach. */
export type Firing = { at: number; users: string[]; unreached?: string[] | undefined };

const selectClock = prepare((sql, { id }: { id: string }) =>
  sql.selectFrom('escalations').selectAll().where('notification_id', '=', id),
);

export async function findClock(reader: Reader, id: string): Promise<Clock | undefined> {
  return (await selectClock(reader, { id })).rows[0];
}

export async function saveClock({ sql }: Transaction, clock: Clock): Promise<void> {
  await sql
    .insertInto('escalations')
    .values(clock)
    .onConflict((conflict) => conflict.column('notification_id').doUpdateSet(clock))
    .execute();
}

export async function dropClock({ sql }: Transaction, id: string): Promise<void> {
  await sql.deleteFrom('escalations').where('notification_id', '=', id).execute();
}

/** A restarted clock keeps the time of the first report and the log of fired steps from `before`. */
function newClock({ id, created_at }: Report, now: number, before?: Clock): Clock {
  return {
    notification_id: id,
    first_report_at: before?.first_report_at ?? created_at,
    reset_at: now,
    started_at: now,
    held_since: null,
    held_until: null,
    fired: '[]',
    finished: 0,
    stopped: 0,
    story: before?.story ?? '[]',
  };
}

export const waitOf = ({ after }: Step): number => Math.round(after * SECOND);

/** The steps that have yet to fire, the soonest first. */
export function stepsLeft(clock: Clock, { steps }: StoredPolicy): Step[] {
  const fired: string[] = JSON.parse(clock.fired);
  return steps.filter(({ id }) => !fired.includes(id));
}

export function stepLogOf(clock: Clock | undefined): Firing[] {
  return JSON.parse(clock?.story ?? '[]');
}

export function withFired(clock: Clock, step: Step, firing: Firing): Clock {
  const fired: string[] = JSON.parse(clock.fired);
  return {
    ...clock,
    fired: JSON.stringify([...fired, step.id]),
    story: JSON.stringify([...stepLogOf(clock), firing].slice(-STEP_LOG_LENGTH)),
  };
}

function escalates(
  { priority, resolved }: Pick<Report, 'priority' | 'resolved'>,
  policy: StoredPolicy,
): boolean {
  return policy.steps.length > 0 && !resolved && priority >= policy.minPriority;
}

/** When the clock's next step fires. Undefined if the clock is stopped, finished or paused. */
export function nextStepAt(clock: Clock, policy: StoredPolicy): number | undefined {
  const [next] = stepsLeft(clock, policy);
  const isCounting = !clock.stopped && !clock.finished && clock.held_since === null;
  return next && isCounting ? clock.started_at + waitOf(next) : undefined;
}

interface ClockFacts {
  report: Pick<Report, 'priority' | 'resolved'>;
  policy: StoredPolicy;
  /** When the last of these ends: a take, a silence, and the snoozes of members who were alerted. */
  heldUntil: number;
}

/** Brings the clock up to `now`: discounts the time it was paused, and begins or ends a pause. */
export function advanceClock(clock: Clock, { report, policy, heldUntil }: ClockFacts, now: number): Clock {
  const { held_since, held_until, stopped } = clock;
  const pausedMs = held_since === null ? 0 : Math.max(0, Math.min(now, held_until ?? now) - held_since);
  const finished = clock.finished || (!stopped && stepsLeft(clock, policy).length === 0) ? 1 : 0;
  // A stopped clock is not paused, so that an undo finds it where it would have been.
  const isPaused = !stopped && !finished && (heldUntil > now || !escalates(report, policy));
  return {
    ...clock,
    started_at: Math.min(clock.started_at + pausedMs, now),
    held_since: isPaused ? now : null,
    held_until: isPaused && escalates(report, policy) ? heldUntil : null,
    finished,
  };
}

/** After the server's clock was set back: moves start times that lie in the future to `now`. */
export async function rewindClocks({ sql }: Transaction, now: number): Promise<void> {
  for (const column of ['first_report_at', 'reset_at', 'started_at', 'held_since'] as const)
    await sql.updateTable('escalations').set(column, now).where(column, '>', now).execute();
}

function continuesClock(clock: Clock, earlier: Report, later: Report, policy: StoredPolicy): boolean {
  if (!isSameIncident(earlier, later)) return false;
  if (later.resolved || (!clock.stopped && stepsLeft(clock, policy).length > 0)) return true;
  if (earlier.resolved || later.created_at - earlier.created_at >= LULL_MS) return false;
  return !clock.stopped || !isWorse(earlier, later);
}

/** Starts a new report's clock, or takes over the earlier report's. Returns whether the report has a clock. */
export async function startClock(
  tx: Transaction,
  report: Report,
  { earlier, policy }: { earlier: Report | undefined; policy: StoredPolicy },
  now: number,
): Promise<boolean> {
  const before = earlier && (await findClock(tx, earlier.id));
  if (before) await dropClock(tx, before.notification_id);
  const clock: Clock | false =
    before && continuesClock(before, earlier, report, policy)
      ? { ...before, notification_id: report.id, finished: 0 }
      : escalates(report, policy) && newClock(report, now);
  if (clock) await saveClock(tx, clock);
  return clock !== false;
}

/** Starts the clock from zero, unless someone has handled the notification. */
export async function restartClock(tx: Transaction, report: Report, now: number): Promise<void> {
  const clock = await findClock(tx, report.id);
  if (clock && !clock.stopped) await saveClock(tx, newClock(report, now, clock));
}

/** What a member has done: `undone` takes a "handled" back, as if it had never been. */
export type ClockEvent = 'handled' | 'undone' | 'reopened';

export async function applyClockEvent(
  tx: Transaction,
  { report, policy }: { report: Report; policy: StoredPolicy },
  event: ClockEvent,
  now: number,
): Promise<void> {
  const clock = await findClock(tx, report.id);
  if (event === 'reopened' && (clock || escalates(report, policy)))
    await saveClock(tx, newClock(report, now, clock));
  else if (clock) await saveClock(tx, { ...clock, stopped: event === 'handled' ? 1 : 0 });
}
