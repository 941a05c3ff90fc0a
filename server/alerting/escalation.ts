// The clock that runs while nobody handles a matter. Here are its facts; plan.ts works out when it is due.
import { HOUR, SECOND } from '../base/time.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import type { Step, StoredPolicy } from '../topics/policy.ts';
import { isSameIncident, isWorse, type Report } from './incident.ts';

/** After such a silence, a clock that has ended starts anew. Or else one "handled" would stop a nightly job's for ever. */
const SILENCE_MS = 12 * HOUR;
const STORY_LENGTH = 20;

export type Clock = Tables['escalations'];
export type Story = { at: number; users: string[]; unreached?: string[] | undefined }[];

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

/** One that starts again keeps what was known `before`. */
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

export function withFired(clock: Clock, step: Step, told: Story[number]): Clock {
  const [fired, story]: [string[], Story] = [JSON.parse(clock.fired), JSON.parse(clock.story)];
  return {
    ...clock,
    fired: JSON.stringify([...fired, step.id]),
    story: JSON.stringify([...story, told].slice(-STORY_LENGTH)),
  };
}

function escalates(
  { priority, resolved }: Pick<Report, 'priority' | 'resolved'>,
  policy: StoredPolicy,
): boolean {
  return policy.steps.length > 0 && !resolved && priority >= policy.minPriority;
}

/** When its next step fires, if it is counting towards one. */
export function nextStepAt(clock: Clock, policy: StoredPolicy): number | undefined {
  const [next] = stepsLeft(clock, policy);
  const isCounting = !clock.stopped && !clock.finished && clock.held_since === null;
  return next && isCounting ? clock.started_at + waitOf(next) : undefined;
}

interface Standing {
  report: Pick<Report, 'priority' | 'resolved'>;
  policy: StoredPolicy;
  /** The end of the last snooze by a member who was alerted. */
  snoozedUntil: number;
}

/** The clock as it stands now: the time for which it was paused does not count, and a pause may begin or end. */
export function wind(clock: Clock, { report, policy, snoozedUntil }: Standing, now: number): Clock {
  const { held_since, held_until, stopped } = clock;
  const pausedMs = held_since === null ? 0 : Math.max(0, Math.min(now, held_until ?? now) - held_since);
  const finished = clock.finished || (!stopped && stepsLeft(clock, policy).length === 0) ? 1 : 0;
  const isSnoozed = snoozedUntil > now;
  // A stopped clock is not paused, so that an undo finds it where it would have been.
  const isPaused = !stopped && !finished && (isSnoozed || !escalates(report, policy));
  return {
    ...clock,
    started_at: Math.min(clock.started_at + pausedMs, now),
    held_since: isPaused ? now : null,
    held_until: isPaused && escalates(report, policy) ? snoozedUntil : null,
    finished,
  };
}

/** After the server's clock was set back: nothing has begun in the future. */
export async function rewindClocks({ sql }: Transaction, now: number): Promise<void> {
  for (const column of ['first_report_at', 'reset_at', 'started_at', 'held_since'] as const)
    await sql.updateTable('escalations').set(column, now).where(column, '>', now).execute();
}

function goesOn(clock: Clock, earlier: Report, later: Report, policy: StoredPolicy): boolean {
  if (!isSameIncident(earlier, later)) return false;
  if (later.resolved || (!clock.stopped && stepsLeft(clock, policy).length > 0)) return true;
  if (earlier.resolved || later.created_at - earlier.created_at >= SILENCE_MS) return false;
  return !clock.stopped || !isWorse(earlier, later);
}

/** For a new report: starts its clock, or takes over that of the one before. Says whether it has one. */
export async function startClock(
  tx: Transaction,
  report: Report,
  { earlier, policy }: { earlier: Report | undefined; policy: StoredPolicy },
  now: number,
): Promise<boolean> {
  const before = earlier && (await findClock(tx, earlier.id));
  if (before) await dropClock(tx, before.notification_id);
  const clock: Clock | false =
    before && goesOn(before, earlier, report, policy)
      ? { ...before, notification_id: report.id, finished: 0 }
      : escalates(report, policy) && newClock(report, now);
  if (clock) await saveClock(tx, clock);
  return clock !== false;
}

/** What a member has done: `undone` takes a "handled" back, as if it had never been. */
export type Deed = 'handled' | 'undone' | 'reopened';

export async function applyDeed(
  tx: Transaction,
  { report, policy }: { report: Report; policy: StoredPolicy },
  deed: Deed,
  now: number,
): Promise<void> {
  const clock = await findClock(tx, report.id);
  if (deed === 'reopened' && (clock || escalates(report, policy)))
    await saveClock(tx, newClock(report, now, clock));
  else if (clock) await saveClock(tx, { ...clock, stopped: deed === 'handled' ? 1 : 0 });
}
