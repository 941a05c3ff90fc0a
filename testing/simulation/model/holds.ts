// Takes and silences, which hold a report's alerts for a while (docs/escalation.md).
import { DAY } from '../../../src/protocol/time.ts';
import { alert, bringBack, callStandIn, escalateTo, expectFallbackAgain } from './alerts.ts';
import { startClock } from './escalation.ts';
import { believed, type Entry, type Model, type Report, type User } from './facts.ts';

const openEntriesOf = ({ entries }: Report): Entry[] =>
  [...entries.values()].filter(({ state }) => state === 'open');

function release(report: Report, taker: User): void {
  report.take = undefined;
  for (const entry of report.entries.values())
    if (entry.user !== taker) entry.hasQueuedEscalation ||= entry.hasHeldEscalation;
}

function alertOthers(model: Model, report: Report, taker: User): void {
  for (const entry of openEntriesOf(report)) if (entry.user !== taker) alert(model, entry, 'repeat');
  callStandIn(model, report, taker);
}

function giveBack(model: Model, report: Report, user: User, at: number): void {
  release(report, user);
  report.takeTimes.push(at);
  alertOthers(model, report, user);
}

/** Without `until`, the user gives the report back. Says whether that applies. */
export function take(
  model: Model,
  report: Report,
  user: User,
  at: number,
  until: number | undefined,
): boolean {
  const [entry, own] = [report.entries.get(user), report.take?.user === user ? report.take : undefined];
  const isOvertaken = report.takeTimes.some((time) => believed(model, time) > at);
  if (report.phase !== 'current' || !model.people[user].isMember || isOvertaken) return false;
  if (until === undefined) {
    if (own) giveBack(model, report, user, at);
    return !report.take;
  }
  if (entry?.state !== 'open' && entry?.state !== 'snoozed') return false;
  if (until <= model.now) return true;
  if (!own) report.takeTimes.push(at);
  report.take = { user, at: own?.at ?? at, until };
  entry.wasAlerted = true;
  return true;
}

export function releaseIfOver(model: Model, report: Report): void {
  if (!report.take) return;
  const { user, until } = report.take;
  if (!model.people[user].isMember) giveBack(model, report, user, model.now);
  else if (until <= model.now) {
    const entry = report.entries.get(user) as Entry;
    release(report, user);
    bringBack(entry);
    expectFallbackAgain(model, [...report.entries.values()]);
    escalateTo(model, entry);
    if (model.people[user].awayUntil > model.now) alertOthers(model, report, user);
  }
}

export function endSilence(model: Model): void {
  const { silence, people, reports } = model;
  if (!silence) return;
  model.silence = undefined;
  for (const report of reports.filter(({ phase }) => phase === 'current'))
    report.isUnsilenced ||= openEntriesOf(report).some(
      ({ user, withheld }) =>
        people[user].isMember && (withheld === 'silenced' || report.createdAt > silence.since - DAY),
    );
}

export function alertAfterSilence(model: Model, report: Report): void {
  if (!report.isUnsilenced) return;
  report.isUnsilenced = false;
  if (report.clock && !report.clock.isStopped) startClock(model, report);
  for (const entry of report.entries.values()) entry.repeats = 0;
  for (const entry of openEntriesOf(report)) {
    const hasReturned = entry.hasReturned && entry.withheld === 'silenced';
    alert(model, entry, 'repeat');
    if (hasReturned) alert(model, entry, 'returned');
  }
  callStandIn(model, report);
}
