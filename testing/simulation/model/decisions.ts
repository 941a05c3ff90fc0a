// What a user's decision does, to that user and to the others (docs/inbox.md, docs/escalation.md, docs/delivery.md).
import type { State } from '../../../src/protocol/notification.ts';
import { expectFallbackAgain } from './alerts.ts';
import { escalates, startClock } from './escalation.ts';
import { believed, type Entry, isShared, isWorse, type Model, type Report, type User } from './facts.ts';
import { holderOf } from './reports.ts';

export interface Decision {
  state: State;
  snooze?: Entry['snooze'];
  at: number;
  /** Its device did not know the latest state. */
  isOffline?: boolean;
  isUndo?: boolean;
}

function write(model: Model, entry: Entry, { state, snooze, at }: Decision): void {
  if (entry.state === 'handled') entry.repeats = 0;
  const decidedAt = Math.max(at, entry.isBySender ? 0 : believed(model, entry.decidedAt));
  Object.assign(entry, { state, snooze, decidedAt, isBySender: false });
}

function credit(model: Model, { report, user }: Entry, at: number): void {
  const own = report.handlers.find((handler) => handler.user === user);
  if (at < believed(model, report.reopenedAt) || (own && own.at <= at)) return;
  const all = [...report.handlers.filter((handler) => handler !== own), { user, at }].sort(
    (a, b) => a.at - b.at,
  );
  if (!isShared(model)) report.handlers = all;
  else if (all[0]?.user === user) report.handlers = [all[0]];
}

function endTake(model: Model, report: Report, handler: User): void {
  if (isShared(model) || report.take?.user === handler) report.take = undefined;
}

/** A decision about a report that has been replaced meanwhile counts for its successor, unless that is worse news. */
function passOn(model: Model, { report, user }: Entry, decision: Decision): void {
  const later = holderOf(model, report.key, 'current');
  if (!later || later === report || isWorse(report, later)) return;
  const entry = later.entries.get(user);
  const isUntouched = entry?.state === 'open' && (entry.decidedAt === 0 || entry.isBySender);
  if (isUntouched && decision.snooze && decision.snooze.until > model.now) write(model, entry, decision);
  const { clock, take } = later;
  if (decision.state !== 'handled' || !model.people[user].isMember) return;
  if (clock && report.createdAt >= clock.firstReportAt && decision.at >= clock.resetAt)
    clock.isStopped = true;
  if (take && decision.at >= take.at) endTake(model, later, user);
}

export function decide(model: Model, entry: Entry, decision: Decision): void {
  const { report, user } = entry;
  const { state, isOffline, isUndo } = decision;
  const isInTeam = model.people[user].isMember && report.phase === 'current';
  const isForAll = isInTeam && isShared(model);
  const [first] = report.handlers;
  const isHandledByOther =
    entry.state === 'handled' && isForAll && first !== undefined && first.user !== user;
  const isHandledBySender = entry.state === 'handled' && entry.isBySender;
  const isOlder =
    decision.at <= believed(model, entry.decidedAt) ||
    (state === 'handled' && isForAll && decision.at < believed(model, report.reopenedAt));

  if (
    entry.state === 'removed' ||
    (isUndo && state !== 'deleted' && (isHandledByOther || isHandledBySender)) ||
    (isOffline && isOlder && !(state === 'deleted' && isHandledByOther))
  ) {
    if (isForAll && first && state === 'handled') credit(model, entry, decision.at);
    else if (!isInTeam) passOn(model, entry, decision);
    return;
  }

  const before = entry.state;
  const made = { ...decision, at: Math.max(decision.at, believed(model, entry.decidedAt)) };
  entry.isKnown = true;
  if (isForAll && first && before === 'deleted' && (state === 'open' || isUndo)) {
    write(model, entry, { state: 'handled', at: made.at });
    return;
  }
  write(model, entry, made);
  if (isInTeam && state === 'handled') handle(model, entry, made.at);
  else if (isInTeam && state !== 'deleted') reopen(model, entry, before, made);
}

const teamOf = (model: Model, entry: Entry): Entry[] =>
  isShared(model)
    ? [...entry.report.entries.values()].filter(({ user }) => model.people[user].isMember)
    : [entry];

function handle(model: Model, entry: Entry, at: number): void {
  for (const other of teamOf(model, entry))
    if (other.state === 'open' || other.state === 'snoozed') write(model, other, { state: 'handled', at });
  credit(model, entry, at);
  endTake(model, entry.report, entry.user);
  if (entry.report.clock) entry.report.clock.isStopped = true;
}

/** For "open" and for a snooze, both of which take back a "handled". */
function reopen(model: Model, entry: Entry, before: Entry['state'], { state, at, isUndo }: Decision): void {
  const { report, user } = entry;
  const isForAll = isShared(model);
  const counting = isForAll ? report.handlers.slice(0, 1) : report.handlers;
  const takesBack =
    counting.some((handler) => handler.user === user) ||
    (isForAll ? state === 'open' && (before === 'handled' || counting.length > 0) : before === 'handled');
  if (takesBack) report.handlers = report.handlers.filter((handler) => !isForAll && handler.user !== user);
  if (takesBack && isForAll) {
    report.reopenedAt = at;
    for (const other of teamOf(model, entry))
      if (other.state === 'handled') write(model, other, { state: 'open', at });
  }
  const isReopened = takesBack && report.handlers.length === 0;
  if (isReopened && isUndo && report.clock) report.clock.isStopped = false;
  if (isReopened && !isUndo && (report.clock || escalates(model, report))) startClock(model, report);
  if (!isReopened && state !== 'open') return;
  expectFallbackAgain(model, teamOf(model, entry));
}
