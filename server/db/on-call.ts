// The stored forms of a take and an outage, and how the API shows them.
import type { Notification, Priority } from '../../src/protocol/notification.ts';
import { iso } from '../base/time.ts';

export interface Take {
  userId: number;
  user: string;
  at: number;
  until: number;
  note?: string | undefined;
}

export function takeOf(stored: string | null): Take | undefined {
  return stored === null ? undefined : JSON.parse(stored);
}

export function showTake({ user, at, until, note }: Take): Notification['takenBy'] {
  return { user, at: iso(at), until: iso(until), note };
}

/** An incident from an alarm to its recovery. */
export interface Outage {
  since: number;
  /** Of its first report. */
  title: string;
  /** The highest. */
  priority: Priority;
  reports: number;
  /** When someone first took it. */
  takenAt?: number | undefined;
  closedAt?: number | undefined;
  /** When it was handled before a further report opened it again. */
  firstClosedAt?: number | undefined;
  lastHandler?: { user: string; at: number } | undefined;
  escalated?: true | undefined;
}

export function outageOf(stored: string | null | undefined): Outage | undefined {
  return stored ? JSON.parse(stored) : undefined;
}

/** Gives nothing where the notification itself already says it all. */
export function showOutage(outage: Outage, isClockStopped: boolean): Notification['outage'] {
  const { since, title, priority, reports, closedAt, lastHandler, escalated } = outage;
  const isOpenAgain = lastHandler !== undefined && closedAt === undefined;
  if (reports === 1 && !escalated && !isOpenAgain) return undefined;
  return {
    ...{ since: iso(since), title, priority, closedAt: iso(closedAt ?? null), escalated },
    lastHandledBy: lastHandler && { user: lastHandler.user, at: iso(lastHandler.at) },
    stopped: (isOpenAgain && isClockStopped) || undefined,
  };
}
