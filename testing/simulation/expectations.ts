// Checks what the server sends against what the model expects.
import { DAY, MINUTE, SECOND } from '../../src/protocol/time.ts';
import { expectFallback, isWorthFallback, MAIL_AFTER_MS, WAIT_MS } from './model/alerts.ts';
import {
  areCopies,
  type Entry,
  type Expectation,
  entriesOf,
  isQuiet,
  type Model,
  type Person,
  type Report,
  type User,
} from './model/facts.ts';
import { gate } from './model/gate.ts';
import type { Request } from './services.ts';

type Channel = keyof Entry['expectations'];

const LONGEST_PAUSE_MS = 10 * MINUTE;
const TRIED_FOR_MS = 3 * DAY;
/** How long each pace may delay what is due. */
const PACE_MS = {
  apple: 35 * SECOND,
  flood: MINUTE,
  mail: MAIL_AFTER_MS + 30 * SECOND,
  webhook: 35 * SECOND,
};

export const nameOf = (model: Model, { report, user }: Entry): string =>
  `report ${model.reports.indexOf(report) + 1} (${report.title}) for ${user}`;

const expectationsOf = (entry: Entry): [Channel, Expectation][] =>
  Object.entries(entry.expectations).flatMap(([channel, expected]) =>
    expected ? [[channel as Channel, expected]] : [],
  );

const isFlood = ({ reports }: Model, { report }: Entry): boolean =>
  reports.filter((other) => areCopies(report, other)).length >= 3;

/** The sender's later, different reports of at least the same priority. Any of them cancels a slowed copy. */
function newerReports({ reports }: Model, { report }: Entry): Report[] {
  return reports.filter(
    (newer) =>
      newer.arrival > report.arrival &&
      newer.sender === report.sender &&
      newer.priority >= report.priority &&
      !newer.isSilenced &&
      !areCopies(report, newer),
  );
}

/** Before the server sends: what the gate withholds now need never be sent. */
export function waiveWithheld(model: Model): void {
  for (const entry of entriesOf(model)) {
    for (const [channel, expected] of expectationsOf(entry)) {
      const hasNoDevice = channel !== 'fallback' && model.people[entry.user].device === 'none';
      if (hasNoDevice) entry.reasons.add('no-device');
      for (const kind of expected.may) {
        const reason = gate(model, entry, kind);
        if (reason && reason !== 'settled') entry.reasons.add(reason);
        const isPointless = channel === 'fallback' ? !isWorthFallback(model, entry, kind) : hasNoDevice;
        if (isPointless || (reason && reason !== 'quiet-hours')) expected.must.delete(kind);
        if (reason) expected.isSlowed = false;
      }
      if (channel === 'push' && isFlood(model, entry) && newerReports(model, entry).length > 0)
        expected.must.delete('new');
    }
  }
}

function assertAllowed(model: Model, entry: Entry, channel: Channel, { isDigest }: Request): void {
  const expected = entry.expectations[channel];
  const sent = `The ${channel} of ${nameOf(model, entry)} went out`;
  if (!expected) throw new Error(`${sent}, though none was due.`);
  const reasons = [...expected.may].map((kind) => gate(model, entry, kind));
  if (!reasons.includes(undefined)) throw new Error(`${sent}, though the gate says "${reasons[0]}".`);
  const isFirstTry = expected.may.size === 1 && expected.may.has('new') && expected.firstTry === undefined;
  if (expected.isSlowed && isFirstTry && newerReports(model, entry).some(({ phase }) => phase === 'current'))
    throw new Error(`${sent}, though it was slowed and its sender has since said something else.`);
  if (model.now < expected.notBefore && !isDigest)
    throw new Error(`${sent}, ${expected.notBefore - model.now} ms early.`);
}

function noteRetry({ now }: Model, expected: Expectation, { channel, retryAfterMs }: Request): void {
  const { firstTry = now } = expected;
  const hasClockJumped = firstTry > now || now - firstTry > 30 * DAY;
  expected.firstTry = hasClockJumped ? now : firstTry;
  expected.retryAfterMs = retryAfterMs;
  expected.notBefore = channel === 'fallback' ? 0 : now + retryAfterMs;
  expected.notAfter = now + retryAfterMs + LONGEST_PAUSE_MS;
  if (expected.notAfter < expected.firstTry + TRIED_FOR_MS) return;
  // This may have been its last try.
  expected.must.clear();
  expected.notBefore = 0;
}

/** A request that stands for an entry without naming it: a summary, or one for a copy. */
function noteStandIn(model: Model, entry: Entry, channel: Channel, request: Request): void {
  const expected = entry.expectations[channel];
  if (!expected) return;
  if (request.outcome === 'retry') noteRetry(model, expected, request);
  else expected.must.clear();
  expected.notBefore = 0;
  if (request.outcome === 'accepted') entry.isKnown = true;
  if (channel === 'fallback') entry.forwarded ??= 'perhaps';
}

function noteSummary(model: Model, entries: Entry[], request: Request): void {
  if (isQuiet(model.people[request.user], model.now))
    throw new Error(`A summary went to ${request.user} during quiet hours.`);
  for (const entry of entries)
    if (entry.expectations.push?.isSummedUp) noteStandIn(model, entry, 'push', request);
}

export function noteRequest(model: Model, request: Request): void {
  const { user, channel, ids, outcome } = request;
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
    if (outcome === 'retry') noteRetry(model, entry.expectations[channel] as Expectation, request);
    else entry.expectations[channel] = undefined;
    if (outcome === 'accepted') entry.isKnown = true;
    if (channel === 'fallback' && outcome === 'accepted') entry.forwarded = 'yes';
    else if (channel === 'fallback' && !entry.expectations.fallback?.must.size) entry.forwarded = 'perhaps';
    for (const copy of entries.filter((other) => other !== entry && areCopies(other.report, report)))
      if (channel === 'fallback' || isFlood(model, copy)) noteStandIn(model, copy, channel, request);
  }
  if (request.hasUnnamed) for (const entry of entries) noteStandIn(model, entry, channel, request);
  // A pace counts from the last message.
  for (const entry of entries)
    for (const [own, expected] of expectationsOf(entry))
      if ((own === 'fallback') === (channel === 'fallback')) expected.readySince = undefined;
}

/** When a user's last device stops working, what was on its way there must be mailed at once, and all else may be. */
export function noteDevice(model: Model, user: User, device: Person['device'], failedIds: string[]): void {
  const person = model.people[user];
  const hasDied = person.device === 'working' && device !== 'working';
  person.device = device;
  if (!hasDied || person.fallback !== 'mail') return;
  for (const entry of entriesOf(model).filter((entry) => entry.user === user)) {
    const required = [...(entry.expectations.fallback?.must ?? [])];
    expectFallback(model, entry, 'new');
    const isLost = failedIds.includes(entry.report.id) && !entry.isKnown && !entry.withheld;
    if (entry.expectations.fallback && !isLost) entry.expectations.fallback.must = new Set(required);
    if (entry.expectations.fallback) entry.expectations.fallback.notBefore = 0;
  }
}

/** Downtime does not count against a pace, since nothing could be sent in it. */
export function noteRestart(model: Model): void {
  model.wasDown = true;
  for (const entry of entriesOf(model))
    for (const [, expected] of expectationsOf(entry)) expected.readySince = undefined;
}

function paceOf(model: Model, entry: Entry, channel: Channel): number {
  if (channel === 'fallback') return PACE_MS[model.people[entry.user].fallback ?? 'mail'];
  const { key, repeatMs } = entry.report;
  const isSpaced = model.people[entry.user].hasApple && (key !== undefined || repeatMs !== undefined);
  return (isSpaced ? PACE_MS.apple : 0) + (isFlood(model, entry) ? PACE_MS.flood : 0);
}

/**
 * Call it after the server has sent. A delay by a pace is checked only `atRest`, when nothing new has come
 * for a moment.
 */
export function assertNoneOverdue(model: Model, { atRest }: { atRest: boolean }): void {
  const { now } = model;
  for (const entry of entriesOf(model)) {
    for (const [channel, expected] of expectationsOf(entry)) {
      const person = model.people[entry.user];
      // The summary after quiet hours is given as long as any push before a fallback goes.
      const isInGrace = channel === 'fallback' && isQuiet(person, now - WAIT_MS[person.fallback ?? 'mail']);
      const isReady =
        now >= expected.notAfter &&
        !isInGrace &&
        [...expected.must].some((kind) => !gate(model, entry, kind));
      expected.readySince = isReady ? (expected.readySince ?? now) : undefined;
      if (expected.readySince === undefined) continue;
      const pace = paceOf(model, entry, channel);
      if (pace === 0 || (atRest && now - expected.readySince >= pace))
        throw new Error(`The ${channel} of ${nameOf(model, entry)} is overdue.`);
      expected.isSlowed ??= channel === 'push' && pace === PACE_MS.flood && !expected.isSummedUp;
    }
  }
}
