// Which pushes and mails an alert comes to owe (docs/delivery.md, docs/mail.md).
import type { Reason } from '../../../src/protocol/notification.ts';
import { MINUTE } from '../../../src/protocol/time.ts';
import { type Debt, type Entry, gate, type Kind, type Model } from './facts.ts';

export const MAIL_AFTER_MS = 10 * MINUTE;

/** A debt that is there already keeps its schedule. */
function owe(entry: Entry, channel: keyof Entry['debts'], kind: Kind, at: number): Debt {
  const debt = entry.debts[channel] ?? { may: new Set(), must: new Set(), notBefore: at, notAfter: at };
  if (debt.must.size === 0)
    Object.assign(debt, { notAfter: Math.max(at, debt.notAfter), readySince: undefined });
  debt.may.add(kind);
  debt.must.add(kind);
  entry.debts[channel] = debt;
  return debt;
}

export function owePush({ now }: Model, entry: Entry, kind: Kind): Debt {
  return owe(entry, kind === 'escalated' ? 'escalation' : 'push', kind, now);
}

export function isWorthMail({ people }: Model, { user, report }: Entry, kind: Kind): boolean {
  return kind === 'escalated' || report.priority >= (people[user].device === 'working' ? 4 : 3);
}

/** A matter is mailed once, and again when it returns from a snooze or escalates. */
export function oweMail(model: Model, entry: Entry, kind: Kind): void {
  const { hasAddress, device } = model.people[entry.user];
  const isNews = kind === 'returned' || kind === 'escalated';
  if (!hasAddress || !isWorthMail(model, entry, kind) || (entry.mailed === 'yes' && !isNews)) return;
  const at = model.now + (device === 'working' ? MAIL_AFTER_MS : 0);
  const debt = owe(entry, 'mail', kind, at);
  debt.notBefore = Math.min(debt.notBefore, at);
  if (entry.mailed === 'perhaps' && !isNews) debt.must.delete(kind);
}

export function withhold(entry: Entry, reason: Reason): void {
  entry.withheld = reason;
  entry.reasons.add(reason);
}

export function alert(model: Model, entry: Entry, kind: Kind): void {
  const reason = gate(model, entry, kind);
  if (reason === 'settled') return;
  entry.withheld = undefined;
  // A push that is still on its way may stand for the return, even if quiet hours hold that.
  if (kind === 'returned') entry.debts.push?.may.add(kind);
  if (reason) withhold(entry, reason);
  else {
    entry.wasAlerted = true;
    owePush(model, entry, kind);
  }
  if (!reason || reason === 'quiet-hours') oweMail(model, entry, kind);
}
