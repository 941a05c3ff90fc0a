// Which pushes, mails and webhooks the model expects for an alert (docs/delivery.md, docs/channels.md).
import type { Reason } from '../../../src/protocol/notification.ts';
import { MINUTE } from '../../../src/protocol/time.ts';
import type { Entry, Expectation, Kind, Model, Person, Report, User } from './facts.ts';
import { gate } from './gate.ts';
import { standIn } from './rota.ts';

export const MAIL_AFTER_MS = 10 * MINUTE;
/** For how long each fallback waits for a response to the push. */
export const WAIT_MS = { mail: MAIL_AFTER_MS, webhook: 2 * MINUTE };

/** A mail is sent at once, and for less, to someone whom no push can reach. */
const isInPlaceOfPush = ({ fallback, device }: Person): boolean =>
  fallback === 'mail' && device !== 'working';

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

export function isWorthFallback({ people }: Model, { user, report }: Entry, kind: Kind): boolean {
  return kind === 'escalated' || report.priority >= (isInPlaceOfPush(people[user]) ? 3 : 4);
}

/** An incident is sent once, and again when it returns from a snooze or escalates. */
export function expectFallback(model: Model, entry: Entry, kind: Kind): void {
  const person = model.people[entry.user];
  const isNews = kind === 'returned' || kind === 'escalated';
  if (!person.fallback || !isWorthFallback(model, entry, kind) || (entry.forwarded === 'yes' && !isNews))
    return;
  const at = model.now + (isInPlaceOfPush(person) ? 0 : WAIT_MS[person.fallback]);
  const expected = expectOn(entry, 'fallback', kind, at);
  expected.notBefore = Math.min(expected.notBefore, at);
  if (entry.forwarded === 'perhaps' && !isNews) expected.must.delete(kind);
}

/** After a reopening, or a take that has lapsed: the mails that were stopped are planned anew. */
export function expectFallbackAgain(model: Model, entries: Entry[]): void {
  for (const entry of entries) {
    const { state, withheld = 'quiet-hours', report } = entry;
    if (state === 'open' && (withheld === 'quiet-hours' || (withheld === 'taken' && !report.take)))
      expectFallback(model, entry, 'new');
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
  // What is still queued may stand for a return or an escalation, even if that is held or not worth a mail.
  if (kind === 'returned')
    for (const queued of [entry.expectations.push, entry.expectations.fallback]) queued?.may.add(kind);
  if (kind === 'escalated') entry.expectations.fallback?.may.add(kind);
  if (reason) withhold(entry, reason);
  else {
    entry.wasAlerted = true;
    expectPush(model, entry, kind);
  }
  if (!reason || reason === 'quiet-hours') expectFallback(model, entry, kind);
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
