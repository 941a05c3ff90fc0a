// Which pushes and mails the model expects for an alert (docs/delivery.md, docs/mail.md).
import type { Reason } from '../../../src/protocol/notification.ts';
import { MINUTE } from '../../../src/protocol/time.ts';
import type { Entry, Expectation, Kind, Model, Report, User } from './facts.ts';
import { gate } from './gate.ts';
import { standIn } from './rota.ts';

export const MAIL_AFTER_MS = 10 * MINUTE;

/** An existing expectation keeps its schedule. */
function expectOn(entry: Entry, channel: keyof Entry['expectations'], kind: Kind, at: number): Expectation {
  const expected = entry.expectations[channel] ?? {
    may: new Set(),
    must: new Set(),
    notBefore: at,
    notAfter: at,
  };
  if (expected.must.size === 0)
    Object.assign(expected, { notAfter: Math.max(at, expected.notAfter), readySince: undefined });
  expected.may.add(kind);
  expected.must.add(kind);
  entry.expectations[channel] = expected;
  return expected;
}

export function expectPush({ now }: Model, entry: Entry, kind: Kind): Expectation {
  return expectOn(entry, kind === 'escalated' ? 'escalation' : 'push', kind, now);
}

export function isWorthMail({ people }: Model, { user, report }: Entry, kind: Kind): boolean {
  return kind === 'escalated' || report.priority >= (people[user].device === 'working' ? 4 : 3);
}

/** An incident is mailed once, and again when it returns from a snooze or escalates. */
export function expectMail(model: Model, entry: Entry, kind: Kind): void {
  const { hasAddress, device } = model.people[entry.user];
  const isNews = kind === 'returned' || kind === 'escalated';
  if (!hasAddress || !isWorthMail(model, entry, kind) || (entry.mailed === 'yes' && !isNews)) return;
  const at = model.now + (device === 'working' ? MAIL_AFTER_MS : 0);
  const expected = expectOn(entry, 'mail', kind, at);
  expected.notBefore = Math.min(expected.notBefore, at);
  if (entry.mailed === 'perhaps' && !isNews) expected.must.delete(kind);
}

/** After a reopening, or a take that has lapsed: the mails that were stopped are planned anew. */
export function expectMailAgain(model: Model, entries: Entry[]): void {
  for (const entry of entries) {
    const { state, withheld = 'quiet-hours', report } = entry;
    if (state === 'open' && (withheld === 'quiet-hours' || (withheld === 'taken' && !report.take)))
      expectMail(model, entry, 'new');
  }
}

export function withhold(entry: Entry, reason: Reason): void {
  entry.withheld = reason;
  entry.reasons.add(reason);
}

export function alert(model: Model, entry: Entry, kind: Kind): void {
  const reason = gate(model, entry, kind);
  if (reason === 'settled') return;
  entry.withheld = undefined;
  // What is still queued may stand for the return, even if the return is deferred or not worth a mail.
  if (kind === 'returned')
    for (const queued of [entry.expectations.push, entry.expectations.mail]) queued?.may.add(kind);
  if (reason) withhold(entry, reason);
  else {
    entry.wasAlerted = true;
    expectPush(model, entry, kind);
  }
  if (!reason || reason === 'quiet-hours') expectMail(model, entry, kind);
}

export function bringBack(entry: Entry): void {
  entry.hasReturned ||= entry.state === 'snoozed';
  Object.assign(entry, { state: 'open', snooze: undefined });
}

export function escalateTo(model: Model, entry: Entry): void {
  alert(model, entry, 'escalated');
  entry.escalatedAt = model.now;
}

export function callStandIn(model: Model, report: Report, except?: User): void {
  const user = report.priority >= model.policy.minPriority && standIn(model, except);
  const entry = user && report.entries.get(user);
  if (entry && entry.state === 'open') escalateTo(model, entry);
}
