// What the model knows. The model is written from the manual, and imports nothing of the server's.
import type { Priority, Reason, State } from '../../../src/protocol/notification.ts';
import type { Effects } from '../../../src/protocol/rules.ts';
import { DAY, HOUR, MINUTE } from '../../../src/protocol/time.ts';

export const USERS = ['ada', 'bob', 'eve', 'kim'] as const;
export type User = (typeof USERS)[number];
export const OWNER = 'ada';

export type Kind = 'new' | 'repeat' | 'returned' | 'escalated' | 'resolved';

export interface Person {
  isMember: boolean;
  awayUntil: number;
  mutedUntil: number;
  minPriority: number;
  /** In minutes of the day. */
  quietHours?: { start: number; length: number } | undefined;
  device: 'none' | 'working' | 'failing';
  hasApple: boolean;
  /** The further way by which the person is reached. */
  fallback?: 'mail' | 'webhook';
  isFallbackFailing?: boolean;
}

/** An alert that has yet to be sent on one channel. */
export interface Expectation {
  /** The kinds of alert that may be sent, and those that must. A withheld kind stays only in `may`. */
  may: Set<Kind>;
  must: Set<Kind>;
  /** The span in which its next try falls. */
  notBefore: number;
  notAfter: number;
  firstTry?: number | undefined;
  retryAfterMs?: number;
  /** Since when only the channel's pace has delayed the alert. */
  readySince?: number | undefined;
  /** Quiet hours have deferred the alert, so a summary may stand for it. */
  isSummedUp?: boolean;
  /** A flood has slowed the alert. */
  isSlowed?: boolean;
}

/** One user's copy of a report. */
export interface Entry {
  report: Report;
  user: User;
  state: State | 'removed';
  snooze?: { until: number; length: number } | undefined;
  decidedAt: number;
  isBySender: boolean;
  repeats: number;
  /** Why the gate stopped the last alert, and whether it has ever let one for this incident pass. */
  withheld?: Reason | undefined;
  wasAlerted: boolean;
  hasReturned?: boolean;
  /** Every reason that has been true of one of its alerts. */
  reasons: Set<Reason>;
  /** A push or a fallback has reached its user, or the user has acted on it. */
  isKnown: boolean;
  /** Read from the server's record, since the server chooses when a retry comes up. */
  hasQueuedEscalation?: boolean;
  /** Its escalation's push came up during a take, and goes after all when that ends. */
  hasHeldEscalation?: boolean;
  escalatedAt?: number;
  /** It has been sent by the fallback. */
  forwarded?: 'yes' | 'perhaps' | undefined;
  expectations: {
    push?: Expectation | undefined;
    escalation?: Expectation | undefined;
    fallback?: Expectation | undefined;
  };
}

export interface Draft {
  sender: User | 'check';
  title: string;
  priority: Priority;
  key?: string | undefined;
  /** It is listed as handled from the start: as a recovery, or because a rule has set it aside. */
  resolved?: boolean | undefined;
  isSetAside?: boolean | undefined;
  /** A rule lets it alert nobody. */
  isSilenced?: boolean | undefined;
  repeatMs?: number | undefined;
  delayMs?: number | undefined;
  /** The alarms that fire, for a report on a group. */
  alarms?: string[] | undefined;
}

export interface Step {
  afterMs: number;
  /** `next` is the next in the rota. */
  user: User | 'next';
}

export interface Clock {
  firstReportAt: number;
  /** When it last started from zero, and that time moved on by its pauses. */
  resetAt: number;
  startedAt: number;
  fired: Set<Step>;
  isStopped: boolean;
  isFinished: boolean;
  /** Whom each step has alerted. */
  story: string[];
}

export interface Report extends Draft {
  id: string;
  createdAt: number;
  /** Its place in the order in which reports entered the inboxes. */
  arrival: number;
  phase: 'waiting' | 'current' | 'over';
  entries: Map<User, Entry>;
  /** Who has handled it, the earliest first. */
  handlers: { user: User; at: number }[];
  reopenedAt: number;
  repeatAt?: number | undefined;
  clock?: Clock | undefined;
  take?: { user: User; at: number; until: number } | undefined;
  /** When it, or an earlier report with its key, was taken or given back. */
  takeTimes: number[];
  /** When its outage began. Unknown after a lull, which may have ended the last. */
  since?: number | undefined;
  /** A silence has just ended, and it is to alert again. */
  isUnsilenced?: boolean;
}

export interface Check {
  id: string;
  paused: boolean;
  priority: Priority;
  repeatMs?: number | undefined;
  dueAt: number;
  alarmAt: number;
  /** How often downtime has put its alarm off. */
  extensions: number;
  isRunning?: boolean;
  /** Why it is down. */
  cause?: 'late' | 'unfinished' | 'failed' | undefined;
  alarmedAt: number;
  /** When anything last happened to it. */
  latestAt: number;
}

export interface Model {
  /** By the server's clock. */
  now: number;
  people: Record<User, Person>;
  policy: { isShared: boolean; minPriority: Priority; steps: Step[] };
  /** Its turns last a day each. */
  rota?: { users: User[]; start: number } | undefined;
  cover?: { user: User; until: number } | undefined;
  /** Each user who has come on duty, in order, and who is on duty as far as they were told. */
  handovers: { told: User[]; last?: User | undefined };
  silence?: { since: number; until: number } | undefined;
  rule?: { title: string; set: Effects } | undefined;
  check?: Check;
  /** When the server last noted that it was running, and whether it has been stopped since. */
  aliveAt?: number;
  wasDown?: boolean;
  /** In the order of sending. */
  reports: Report[];
}

export const entriesOf = ({ reports }: Model): Entry[] =>
  reports.flatMap(({ entries }) => [...entries.values()]);

export const areCopies = (a: Draft, b: Draft): boolean =>
  (['sender', 'title', 'priority', 'key', 'resolved', 'repeatMs'] as const).every(
    (field) => a[field] === b[field],
  );

export function isWorse(earlier: Draft, later: Draft): boolean {
  const hasNewAlarm = later.alarms?.some((alarm) => earlier.alarms?.includes(alarm) === false);
  return (
    later.priority > earlier.priority || hasNewAlarm === true || Boolean(earlier.resolved && !later.resolved)
  );
}

export const LULL_MS = 12 * HOUR;

export const isShared = ({ policy, rota }: Model): boolean => policy.isShared || rota !== undefined;

export const isReachable = ({ people }: Model, user: User): boolean =>
  people[user].device === 'working' ||
  (people[user].fallback !== undefined && !people[user].isFallbackFailing);

export function isQuiet({ quietHours }: Person, now: number): boolean {
  return quietHours !== undefined && (now - quietHours.start * MINUTE) % DAY < quietHours.length * MINUTE;
}

/** A time that lies ahead was noted under a wrong clock. */
export const believed = ({ now }: Model, time: number): number => (time > now + MINUTE ? 0 : time);
