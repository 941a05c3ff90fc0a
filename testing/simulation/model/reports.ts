// What a report does to the inboxes, and to the report before it (docs/topics.md, docs/escalation.md).
import { MINUTE } from '../../../src/protocol/time.ts';
import { alert, callStandIn, escalateTo, expectPush, withhold } from './alerts.ts';
import { passClockOn } from './escalation.ts';
import {
  type Draft,
  type Entry,
  isWorse,
  LULL_MS,
  type Model,
  type Report,
  USERS,
  type User,
} from './facts.ts';

const FLAPPING_MS = 10 * MINUTE;

export function enter(report: Report, user: User): Entry {
  const entry: Entry = {
    ...{ report, user, state: 'open', decidedAt: 0, isBySender: false, repeats: 0 },
    ...{ wasAlerted: false, reasons: new Set(), isKnown: false, expectations: {} },
  };
  report.entries.set(user, entry);
  return entry;
}

function settleBySender({ now }: Model, entry: Entry, state: 'handled' | 'removed'): void {
  Object.assign(entry, { state, snooze: undefined, decidedAt: now, isBySender: true, repeats: 0 });
}

export function holderOf(
  { reports }: Model,
  key: string | undefined,
  phase: Report['phase'],
): Report | undefined {
  return reports.find((report) => key !== undefined && report.key === key && report.phase === phase);
}

/** What a rule has set aside leaves its key to an alarm. */
function yieldKey(model: Model, draft: Draft): void {
  const holder = holderOf(model, draft.key, 'current');
  if (draft.isSetAside && holder && !holder.resolved) draft.key = undefined;
}

export function publish(model: Model, id: string, draft: Draft): void {
  if (!draft.delayMs) yieldKey(model, draft);
  const waiting = holderOf(model, draft.key, 'waiting');
  if (waiting) waiting.phase = 'over';
  const createdAt = model.now + (draft.delayMs ?? 0);
  const report: Report = {
    ...draft,
    id,
    createdAt,
    arrival: 0,
    phase: 'waiting',
    entries: new Map(),
    handlers: [],
    reopenedAt: 0,
    takeTimes: [],
  };
  model.reports.push(report);
  if (!draft.delayMs) deliver(model, report);
}

/** One that fired in this very round is not on the record yet. */
function awaitsEscalation({ now, people }: Model, entry: Entry): boolean {
  const { hasQueuedEscalation = false, escalatedAt, expectations, user } = entry;
  const isFresh = escalatedAt === now && expectations.escalation !== undefined;
  return hasQueuedEscalation || (isFresh && people[user].device !== 'none');
}

export function deliver(model: Model, report: Report): void {
  yieldKey(model, report);
  const earlier = holderOf(model, report.key, 'current');
  const isSameIncident =
    earlier !== undefined &&
    (!earlier.resolved || (!report.resolved && report.createdAt - earlier.createdAt < FLAPPING_MS));
  const take = earlier?.take;
  if (earlier) {
    if (!report.resolved && !isWorse(earlier, report)) report.take = take;
    report.takeTimes = earlier.takeTimes;
    Object.assign(earlier, { phase: 'over', take: undefined });
  }
  // Only an alarm begins an outage. A second recovery belongs to the one that the first has ended.
  if (!earlier || (earlier.resolved && !report.resolved))
    report.since = report.resolved ? Infinity : report.createdAt;
  else if (report.createdAt - earlier.createdAt < LULL_MS) report.since = earlier.since;
  report.phase = 'current';
  report.arrival = Math.max(...model.reports.map(({ arrival }) => arrival)) + 1;
  for (const user of USERS.filter((user) => model.people[user].isMember)) {
    const entry = enter(report, user);
    const before = earlier?.entries.get(user);
    if (report.resolved) settleBySender(model, entry, 'handled');
    if (before) replace(model, before, entry, isSameIncident);
    if (!report.resolved) alert(model, entry, 'new');
    else if (report.isSilenced) withhold(entry, 'rule');
    else if (entry.wasAlerted) expectPush(model, entry, 'resolved');
    else withhold(entry, 'not-alerted');
    // An escalation that has yet to be pushed goes with the latest report, unless someone has handled it.
    if (
      before &&
      awaitsEscalation(model, before) &&
      !earlier?.clock?.isStopped &&
      !earlier?.resolved &&
      entry.state === 'open'
    )
      alert(model, entry, 'escalated');
    // Worse news ends a take, and its taker must hear of that.
    if (take?.user === user && !report.take && !report.resolved && entry.withheld) escalateTo(model, entry);
  }
  if (!report.resolved) callStandIn(model, report);
  passClockOn(model, isSameIncident ? earlier : undefined, report);
}

function replace(model: Model, before: Entry, entry: Entry, isSameIncident: boolean): void {
  const [earlier, later] = [before.report, entry.report];
  const isPending = before.state === 'open' || before.state === 'snoozed';
  const isWorseNews = isWorse(earlier, later);
  entry.wasAlerted = before.wasAlerted && !earlier.resolved;
  if (before.state === 'snoozed' && !isWorseNews && !later.resolved)
    Object.assign(entry, { state: 'snoozed', snooze: before.snooze, decidedAt: before.decidedAt });
  if (isSameIncident && (earlier.resolved ? before.state === 'handled' : isPending)) {
    entry.expectations.fallback = before.expectations.fallback;
    if (!earlier.resolved && !later.resolved && !isWorseNews) entry.forwarded = before.forwarded;
    before.expectations.fallback = before.forwarded = undefined;
  }
  if (earlier.sender === later.sender) settleBySender(model, before, 'removed');
  else if (isPending) settleBySender(model, before, 'handled');
}

export function withdraw(model: Model, report: Report): void {
  report.phase = 'over';
  report.clock = undefined;
  for (const entry of report.entries.values()) settleBySender(model, entry, 'removed');
}
