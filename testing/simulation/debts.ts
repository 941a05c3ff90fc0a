// Holds what the server sends against what the model owes.
import { DAY, MINUTE, SECOND } from '../../src/protocol/time.ts';
import { isWorthMail, MAIL_AFTER_MS, oweMail } from './model/alerts.ts';
import {
  areCopies,
  type Debt,
  type Entry,
  entriesOf,
  gate,
  isQuiet,
  type Model,
  type Person,
  type Report,
  type User,
} from './model/facts.ts';
import type { Request } from './services.ts';

type Channel = keyof Entry['debts'];

const LONGEST_PAUSE_MS = 10 * MINUTE;
const TRIED_FOR_MS = 3 * DAY;
/** How long each pace may hold back what is due. */
const PACE_MS = { apple: 35 * SECOND, flood: MINUTE, mail: MAIL_AFTER_MS + 30 * SECOND };

export const nameOf = (model: Model, { report, user }: Entry): string =>
  `report ${model.reports.indexOf(report) + 1} (${report.title}) for ${user}`;

const debtsOf = (entry: Entry): [Channel, Debt][] =>
  Object.entries(entry.debts).flatMap(([channel, debt]) => (debt ? [[channel as Channel, debt]] : []));

const isFlood = ({ reports }: Model, { report }: Entry): boolean =>
  reports.filter((other) => areCopies(report, other)).length >= 3;

/** What its sender has said since, and no quieter. That ends a slowed copy. */
function newerWords({ reports }: Model, { report }: Entry): Report[] {
  return reports.filter(
    (newer) =>
      newer.arrival > report.arrival &&
      newer.sender === report.sender &&
      newer.priority >= report.priority &&
      !areCopies(report, newer),
  );
}

/** Before the server sends: what the gate withholds now need never be sent. */
export function excuse(model: Model): void {
  for (const entry of entriesOf(model)) {
    for (const [channel, debt] of debtsOf(entry)) {
      const hasNoDevice = channel !== 'mail' && model.people[entry.user].device === 'none';
      if (hasNoDevice) entry.reasons.add('no-device');
      for (const kind of debt.may) {
        const reason = gate(model, entry, kind);
        if (reason && reason !== 'settled') entry.reasons.add(reason);
        const isPointless = channel === 'mail' ? !isWorthMail(model, entry, kind) : hasNoDevice;
        if (isPointless || (reason && reason !== 'quiet-hours')) debt.must.delete(kind);
        if (reason) debt.isSlowed = false;
      }
      if (channel === 'push' && isFlood(model, entry) && newerWords(model, entry).length > 0)
        debt.must.delete('new');
    }
  }
}

function assertAllowed(model: Model, entry: Entry, channel: Channel, { isDigest }: Request): void {
  const debt = entry.debts[channel];
  const sent = `The ${channel} of ${nameOf(model, entry)} went out`;
  if (!debt) throw new Error(`${sent}, though none was due.`);
  const reasons = [...debt.may].map((kind) => gate(model, entry, kind));
  if (!reasons.includes(undefined)) throw new Error(`${sent}, though the gate says "${reasons[0]}".`);
  const isFirstTry = debt.may.size === 1 && debt.may.has('new') && debt.firstTry === undefined;
  if (debt.isSlowed && isFirstTry && newerWords(model, entry).some(({ phase }) => phase === 'current'))
    throw new Error(`${sent}, though it was slowed and its sender has since said something else.`);
  if (model.now < debt.notBefore && !isDigest)
    throw new Error(`${sent}, ${debt.notBefore - model.now} ms early.`);
}

function noteRetry({ now }: Model, debt: Debt, { channel, retryAfterMs }: Request): void {
  const { firstTry = now } = debt;
  const hasClockJumped = firstTry > now || now - firstTry > 30 * DAY;
  debt.firstTry = hasClockJumped ? now : firstTry;
  debt.retryAfterMs = retryAfterMs;
  debt.notBefore = channel === 'mail' ? 0 : now + retryAfterMs;
  debt.notAfter = now + retryAfterMs + LONGEST_PAUSE_MS;
  if (debt.notAfter < debt.firstTry + TRIED_FOR_MS) return;
  // This may have been its last try.
  debt.must.clear();
  debt.notBefore = 0;
}

/** A request that stands for an entry without naming it: a summary, or one for a copy. */
function noteStandIn(model: Model, entry: Entry, channel: Channel, request: Request): void {
  const debt = entry.debts[channel];
  if (!debt) return;
  if (request.fate === 'retry') noteRetry(model, debt, request);
  else debt.must.clear();
  debt.notBefore = 0;
  if (request.fate === 'accepted') entry.isKnown = true;
  if (channel === 'mail') entry.mailed ??= 'perhaps';
}

function noteSummary(model: Model, entries: Entry[], request: Request): void {
  if (isQuiet(model.people[request.user], model.now))
    throw new Error(`A summary went to ${request.user} during quiet hours.`);
  for (const entry of entries) if (entry.debts.push?.isSummedUp) noteStandIn(model, entry, 'push', request);
}

export function noteRequest(model: Model, request: Request): void {
  const { user, channel, ids, fate } = request;
  const entries = entriesOf(model).filter((entry) => entry.user === user);
  if (channel === 'summary') {
    noteSummary(model, entries, request);
    return;
  }
  // The server's own notices, such as that of a dead device, are no reports.
  for (const report of model.reports.filter(({ id }) => ids.includes(id))) {
    const entry = report.entries.get(user);
    if (!entry) throw new Error(`The ${channel} of "${report.title}" went to ${user}, who is no recipient.`);
    assertAllowed(model, entry, channel, request);
    if (fate === 'retry') noteRetry(model, entry.debts[channel] as Debt, request);
    else entry.debts[channel] = undefined;
    if (fate === 'accepted') entry.isKnown = true;
    if (channel === 'mail' && fate === 'accepted') entry.mailed = 'yes';
    else if (channel === 'mail' && !entry.debts.mail?.must.size) entry.mailed = 'perhaps';
    for (const copy of entries.filter((other) => other !== entry && areCopies(other.report, report)))
      if (channel === 'mail' || isFlood(model, copy)) noteStandIn(model, copy, channel, request);
  }
  // A pace counts from the last message.
  for (const entry of entries)
    for (const [own, debt] of debtsOf(entry))
      if ((own === 'mail') === (channel === 'mail')) debt.readySince = undefined;
}

/** When a user's last device stops working, what was on its way there must be mailed at once, and all else may be. */
export function noteDevice(model: Model, user: User, device: Person['device'], failedIds: string[]): void {
  const person = model.people[user];
  const hasDied = person.device === 'working' && device !== 'working';
  person.device = device;
  if (!hasDied) return;
  for (const entry of entriesOf(model).filter((entry) => entry.user === user)) {
    const owed = [...(entry.debts.mail?.must ?? [])];
    oweMail(model, entry, 'new');
    const isLost = failedIds.includes(entry.report.id) && !entry.isKnown && !entry.withheld;
    if (entry.debts.mail && !isLost) entry.debts.mail.must = new Set(owed);
    if (entry.debts.mail) entry.debts.mail.notBefore = 0;
  }
}

function paceOf(model: Model, entry: Entry, channel: Channel): number {
  if (channel === 'mail') return PACE_MS.mail;
  const { key, repeatMs } = entry.report;
  const isSpaced = model.people[entry.user].hasApple && (key !== undefined || repeatMs !== undefined);
  return (isSpaced ? PACE_MS.apple : 0) + (isFlood(model, entry) ? PACE_MS.flood : 0);
}

/** After the server has sent. What a pace may hold is judged only `atRest`, when nothing new has come for a moment. */
export function assertPaid(model: Model, { atRest }: { atRest: boolean }): void {
  const { now } = model;
  for (const entry of entriesOf(model)) {
    for (const [channel, debt] of debtsOf(entry)) {
      // The summary after quiet hours is given as long as any push before a mail goes.
      const isInGrace = channel === 'mail' && isQuiet(model.people[entry.user], now - MAIL_AFTER_MS);
      const isReady =
        now >= debt.notAfter && !isInGrace && [...debt.must].some((kind) => !gate(model, entry, kind));
      debt.readySince = isReady ? (debt.readySince ?? now) : undefined;
      if (debt.readySince === undefined) continue;
      const pace = paceOf(model, entry, channel);
      if (pace === 0 || (atRest && now - debt.readySince >= pace))
        throw new Error(`The ${channel} of ${nameOf(model, entry)} is overdue.`);
      debt.isSlowed ??= channel === 'push' && pace === PACE_MS.flood && !debt.isSummedUp;
    }
  }
}
