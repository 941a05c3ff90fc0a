// The clock that counts towards a policy's steps (docs/escalation.md).
import {
  type Clock,
  isReachable,
  isWorse,
  LULL_MS,
  type Model,
  type Report,
  type Step,
  type User,
} from './facts.ts';
import { alertedBy } from './rota.ts';

export const escalates = ({ policy }: Model, { priority, resolved }: Report): boolean =>
  policy.steps.length > 0 && priority >= policy.minPriority && !resolved;

const stepsLeft = ({ policy }: Model, clock: Clock): Step[] =>
  policy.steps.filter((step) => !clock.fired.has(step)).sort((a, b) => a.afterMs - b.afterMs);

export function startClock({ now }: Model, report: Report): void {
  const { firstReportAt = Math.min(report.createdAt, now), story = [] } = report.clock ?? {};
  report.clock = {
    firstReportAt,
    story,
    resetAt: now,
    startedAt: now,
    fired: new Set(),
    isStopped: false,
    isFinished: false,
  };
}

function goesOn(model: Model, clock: Clock, earlier: Report, later: Report): boolean {
  const isCounting = !clock.isStopped && stepsLeft(model, clock).length > 0;
  if (isCounting || later.resolved) return true;
  const isAfterLull = later.createdAt - earlier.createdAt >= LULL_MS;
  return !earlier.resolved && !isAfterLull && !(clock.isStopped && isWorse(earlier, later));
}

export function passClockOn(model: Model, earlier: Report | undefined, later: Report): void {
  if (earlier?.clock && goesOn(model, earlier.clock, earlier, later))
    later.clock = { ...earlier.clock, isFinished: false };
  else if (escalates(model, later)) startClock(model, later);
}

function pausedUntil(model: Model, report: Report): number {
  if (!escalates(model, report)) return Number.POSITIVE_INFINITY;
  const alerted = [...report.entries.values()].filter(
    ({ user, wasAlerted }) => wasAlerted && model.people[user].isMember,
  );
  const holds = [report.take, model.silence, ...alerted.map(({ snooze }) => snooze)];
  return Math.max(...holds.map((hold) => hold?.until ?? 0));
}

/** The time for which a clock is paused does not count. */
export function passTime(model: Model, report: Report, until: number): void {
  const { clock } = report;
  if (clock && !clock.isStopped && !clock.isFinished)
    clock.startedAt += Math.max(0, Math.min(until, pausedUntil(model, report)) - model.now);
}

export function nextStepAt(model: Model, report: Report): number | undefined {
  const { clock } = report;
  if (!clock || clock.isStopped || clock.isFinished || pausedUntil(model, report) > model.now)
    return undefined;
  const [next] = stepsLeft(model, clock);
  return next && clock.startedAt + next.afterMs;
}

/** Counts the steps that are due as fired, and gives whom they alert. After those that reach nobody, the next is due. */
export function fireSteps(model: Model, report: Report): Set<User> {
  const { clock } = report;
  const named = new Set<User>();
  if (!clock) return named;
  let hasReached = true;
  for (
    let at = nextStepAt(model, report);
    at && (at <= model.now || !hasReached);
    at = nextStepAt(model, report)
  ) {
    hasReached = false;
    for (const step of stepsLeft(model, clock).filter(({ afterMs }) => clock.startedAt + afterMs === at)) {
      const user = alertedBy(model, step);
      hasReached ||= isReachable(model, user);
      named.add(user);
      clock.fired.add(step);
      clock.story.push(user);
    }
  }
  clock.isFinished ||= !clock.isStopped && stepsLeft(model, clock).length === 0;
  return named;
}
