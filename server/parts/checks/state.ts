// What each event does to a check. Nothing here reads or writes: see store.ts and alarms.ts.
import type { Check, Run } from '../../../src/protocol/checks.ts';
import { HOUR, iso, SECOND } from '../../base/time.ts';
import type { Tables } from '../../db/tables.ts';
import { dueAfterSuccess, nextDue } from './schedule.ts';

export type CheckRow = Tables['checks'];
export type Cause = NonNullable<CheckRow['cause']>;

export interface Ping {
  kind: 'start' | 'success' | 'failure' | 'log';
  /** How the job ended, as its address says: a number or a signal's name. */
  status?: string | undefined;
  /** Tells overlapping runs apart. */
  runId?: string | undefined;
  log: string;
}

const RUNS_KEPT = 30;
export const LOG_CHARACTERS = 10_000;
/** A job that stays away is news again at its next deadline, but no sooner than this. */
export const REMINDER_MS = 12 * HOUR;

export function stateOf(check: CheckRow, now: number): Check['state'] {
  if (check.paused) return 'paused';
  if (check.cause) return 'down';
  if (check.started_at !== null) return 'running';
  if (check.due_at <= now) return 'late';
  return check.seen_at === null ? 'new' : 'up';
}

/** Expects the next success, and the end of a run that is under way, each within the grace. */
function expecting(check: CheckRow, dueAt: number, now: number): CheckRow {
  const deadline = Math.min(dueAt, check.started_at ?? dueAt) + check.grace * SECOND;
  return { ...check, armed_at: now, due_at: dueAt, alarm_at: check.paused ? null : deadline, extended: 0 };
}

/** Counts from now, as for a new check. */
export function armed(check: CheckRow, now: number): CheckRow {
  return expecting({ ...check, started_at: null, run_id: null }, nextDue(check, now), now);
}

/** A new period or schedule counts from now, and a new grace moves the deadline. What is down stays as it is. */
export function rescheduled(before: CheckRow, check: CheckRow, now: number): CheckRow {
  if (check.cause) return check;
  const timingOf = ({ period, schedule, time_zone }: CheckRow): string =>
    String(period ?? [schedule, time_zone]);
  if (timingOf(before) !== timingOf(check)) return expecting(check, nextDue(check, now), now);
  return { ...check, alarm_at: check.alarm_at && check.alarm_at + (check.grace - before.grace) * SECOND };
}

export function alarmed(check: CheckRow, cause: Cause, now: number): CheckRow {
  const reminderAt = Math.max(nextDue(check, now) + check.grace * SECOND, now + REMINDER_MS);
  return { ...check, cause, alarmed_at: now, alarm_at: reminderAt, extended: 0 };
}

/** The next run begins a new log. `/log` always adds, since Backrest calls it after the end. */
function withLog(check: CheckRow, { kind, log }: Ping): CheckRow {
  const earlier = kind === 'log' || (check.log_is_open && kind !== 'start') ? check.log : '';
  const whole = [earlier, log].filter(Boolean).join('\n');
  const log_is_open = kind === 'start' || kind === 'log' ? 1 : 0;
  return { ...check, log: whole.slice(-LOG_CHARACTERS).replace(/^\p{Cs}/u, ''), log_is_open };
}

/** A further start never puts the alarm off, or a job that keeps crashing would raise none. */
function started(check: CheckRow, { runId }: Ping, now: number): CheckRow {
  const alarm_at = check.alarm_at && Math.min(check.alarm_at, now + check.grace * SECOND);
  return { ...check, alarm_at, seen_at: now, started_at: now, run_id: runId ?? null };
}

function ended(check: CheckRow, { kind, runId }: Ping, now: number): CheckRow {
  const { started_at, run_id } = check;
  const isOfLastStart = started_at !== null && (!runId || !run_id || runId === run_id);
  const seconds = isOfLastStart ? Math.max(0, now - started_at) / SECOND : undefined;
  const runs: Run[] = [...JSON.parse(check.runs), { at: iso(now), ok: kind === 'success', seconds }];
  return {
    ...check,
    // An overlapping run is still expected to end, unless an alarm has dealt with it.
    ...((isOfLastStart || kind === 'failure' || check.cause) && { started_at: null, run_id: null }),
    seen_at: now,
    runs: JSON.stringify(runs.slice(-RUNS_KEPT)),
  };
}

/** A failure leaves the times alone. Whether it raises an alarm is for the caller to say. */
export function pinged(before: CheckRow, ping: Ping, now: number): CheckRow {
  const check = withLog(before, ping);
  if (ping.kind === 'log') return check;
  if (ping.kind === 'start') return started(check, ping, now);
  const after = ended(check, ping, now);
  if (ping.kind === 'failure') return after;
  // A slow run must not count both for the time that it answers and for the next.
  const isAwaited = !check.cause && check.due_at <= now;
  const dueAt = isAwaited ? nextDue(check, now) : dueAfterSuccess(check, now);
  return expecting({ ...after, cause: null, alarmed_at: null }, dueAt, now);
}
