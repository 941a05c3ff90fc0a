// The topic's check, and when it raises and resolves its alarm (docs/checks.md).
import type { Priority } from '../../../src/protocol/notification.ts';
import { HOUR, MINUTE, SECOND } from '../../../src/protocol/time.ts';
import type { Check, Model } from './facts.ts';
import { holderOf, publish } from './reports.ts';

export const JOB = { name: 'Backup', periodMs: 10 * MINUTE, graceMs: MINUTE };
const REMINDER_MS = 12 * HOUR;
/** How often a server notes that it is running. */
const ALIVE_MS = 30 * SECOND;
const MOST_EXTENSIONS = 3;
const TITLES = { late: 'is late', unfinished: 'has not finished', failed: 'has failed' };

export interface CheckSettings {
  paused: boolean;
  priority: Priority;
  repeatMs?: number | undefined;
}

function expectSuccess({ now }: Model, check: Check): void {
  const dueAt = now + JOB.periodMs;
  Object.assign(check, { dueAt, alarmAt: dueAt + JOB.graceMs, isRunning: false, extensions: 0 });
}

export function setCheck(model: Model, id: string, { paused, priority, repeatMs }: CheckSettings): void {
  const before = model.check;
  model.check = {
    ...(before ?? { dueAt: 0, alarmAt: 0, alarmedAt: 0, latestAt: 0, extensions: 0 }),
    ...{ id, paused, priority, repeatMs },
  };
  if (before?.paused === paused) return;
  expectSuccess(model, model.check);
  model.check.latestAt = model.now;
}

/** The server chooses the id, which the model learns later. */
function tell(
  model: Model,
  { id, priority, repeatMs }: Check,
  news: keyof typeof TITLES | 'recovered',
): void {
  const content =
    news === 'recovered'
      ? { title: `${JOB.name} has succeeded`, priority: 3 as const, resolved: true }
      : { title: `${JOB.name} ${TITLES[news]}`, priority, repeatMs };
  publish(model, '', { sender: 'check', key: `check-${id}`, ...content });
}

function raise(model: Model, check: Check, cause: keyof typeof TITLES): void {
  const { now } = model;
  const entries = [...(holderOf(model, `check-${check.id}`, 'current')?.entries.values() ?? [])];
  const isPending = entries.some(({ state }) => state === 'open' || state === 'snoozed');
  const isKnown = isPending && check.cause === cause && now - check.alarmedAt < REMINDER_MS;
  Object.assign(check, { cause, alarmAt: now + REMINDER_MS, extensions: 0 });
  if (isKnown) return;
  check.alarmedAt = check.latestAt = now;
  tell(model, check, cause);
}

export function ping(model: Model, check: Check, kind: 'start' | 'success' | 'failure'): void {
  check.latestAt = model.now;
  check.isRunning = kind === 'start';
  if (kind === 'start') check.alarmAt = Math.min(check.alarmAt, model.now + JOB.graceMs);
  if (kind === 'failure' && !check.paused) raise(model, check, 'failed');
  if (kind !== 'success') return;
  if (check.cause) tell(model, check, 'recovered');
  check.cause = undefined;
  expectSuccess(model, check);
}

/** What the check does about downtime, and about a clock that was set back. */
function catchUp(model: Model): void {
  const { now, check, aliveAt = now, wasDown } = model;
  if (wasDown || Math.abs(now - aliveAt) >= ALIVE_MS || model.aliveAt === undefined) model.aliveAt = now;
  model.wasDown = false;
  if (!check) return;
  if (check.latestAt > now + 2 * HOUR) {
    expectSuccess(model, check);
    Object.assign(check, { latestAt: now, alarmedAt: Math.min(check.alarmedAt, now) });
  }
  const fellDue = check.alarmAt <= now || (aliveAt <= check.dueAt && check.dueAt <= now);
  if (wasDown && fellDue && check.extensions < MOST_EXTENSIONS && check.alarmAt < now + JOB.graceMs)
    Object.assign(check, { alarmAt: now + JOB.graceMs, extensions: check.extensions + 1 });
}

export function fireCheck(model: Model): void {
  catchUp(model);
  const { now, check } = model;
  if (check && !check.paused && check.alarmAt <= now)
    raise(model, check, check.isRunning ? 'unfinished' : 'late');
}
