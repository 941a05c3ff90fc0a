// What falls due as time passes.
import { alert, bringBack, escalateTo, expectPush } from './alerts.ts';
import { fireCheck } from './check.ts';
import { fireSteps, passTime } from './escalation.ts';
import { type Entry, entriesOf, isQuiet, type Model, type Report } from './facts.ts';
import { gate } from './gate.ts';
import { alertAfterSilence, endSilence, releaseIfOver } from './holds.ts';
import { deliver, enter } from './reports.ts';
import { handOver } from './rota.ts';

const MOST_REPEATS = 30;

const current = ({ reports }: Model): Report[] => reports.filter(({ phase }) => phase === 'current');

export function setTime(model: Model, now: number): void {
  for (const report of current(model)) passTime(model, report, now);
  model.now = now;
}

const getsRepeats = ({ state, repeats }: Entry): boolean =>
  (state === 'open' || state === 'snoozed') && repeats < MOST_REPEATS;

const isHeld = ({ silence }: Model, { take }: Report): boolean => Boolean(silence ?? take);

/** A repeat that is missed during quiet hours or a timed muting does not count. */
function repeat(model: Model, report: Report): void {
  if (report.repeatAt === undefined || report.repeatAt > model.now || isHeld(model, report)) return;
  report.repeatAt = undefined;
  for (const entry of report.entries.values()) {
    if (entry.state !== 'open' || !getsRepeats(entry)) continue;
    alert(model, entry, 'repeat');
    const { isMember, mutedUntil } = model.people[entry.user];
    const isMutedAWhile = entry.withheld === 'muted' && isMember && Number.isFinite(mutedUntil);
    if (entry.withheld !== 'quiet-hours' && !isMutedAWhile) entry.repeats++;
  }
}

function planRepeat(model: Model, report: Report): void {
  const { repeatMs, repeatAt = Number.POSITIVE_INFINITY } = report;
  const goesOn = repeatMs && !isHeld(model, report) && [...report.entries.values()].some(getsRepeats);
  report.repeatAt = goesOn ? Math.min(repeatAt, model.now + repeatMs) : undefined;
}

function escalate(model: Model, report: Report): void {
  for (const user of fireSteps(model, report)) {
    const entry = report.entries.get(user) ?? enter(report, user);
    bringBack(entry);
    escalateTo(model, entry);
  }
}

function sumUp(model: Model, entry: Entry): void {
  const kind = entry.hasReturned ? 'returned' : 'new';
  const reason = gate(model, entry, kind);
  entry.withheld = reason === 'settled' ? undefined : reason;
  if (entry.withheld) entry.reasons.add(entry.withheld);
  else entry.wasAlerted = true;
  if (!reason) expectPush(model, entry, kind).isSummedUp = true;
}

function fireForReports(model: Model): void {
  const { now, people } = model;
  if (model.silence && model.silence.until <= now) endSilence(model);
  handOver(model);
  const delayed = model.reports.filter(({ phase, createdAt }) => phase === 'waiting' && createdAt <= now);
  for (const report of delayed) deliver(model, report);
  for (const entry of entriesOf(model).filter(({ snooze }) => snooze && snooze.until <= now)) {
    bringBack(entry);
    alert(model, entry, 'returned');
  }
  for (const report of current(model)) {
    releaseIfOver(model, report);
    alertAfterSilence(model, report);
    repeat(model, report);
    escalate(model, report);
    planRepeat(model, report);
  }
  for (const entry of entriesOf(model))
    if (entry.withheld === 'quiet-hours' && !isQuiet(people[entry.user], now)) sumUp(model, entry);
}

export function fireDue(model: Model): void {
  fireForReports(model);
  const { length } = model.reports;
  fireCheck(model);
  if (model.reports.length > length) fireForReports(model);
}
