// An incident is all the reports under one topic and key. This file compares a report with the one before.
import { MINUTE } from '../base/time.ts';
import type { NotificationRow } from '../db/notifications.ts';

/** An alarm that comes back this soon after its recovery is flapping, and its clock goes on. */
const FLAPPING_MS = 10 * MINUTE;

export type Report = Pick<
  NotificationRow,
  'id' | 'topic' | 'sender_id' | 'priority' | 'alarms' | 'resolved' | 'phase' | 'created_at'
>;

/** A recovery ends an incident, unless the alarm comes back within `FLAPPING_MS`. */
export function isSameIncident(earlier: Report, later: Report): boolean {
  return !earlier.resolved || (!later.resolved && later.created_at - earlier.created_at < FLAPPING_MS);
}

export type Severity = Pick<Report, 'priority' | 'alarms' | 'resolved'>;

/**
 * Worse news is a higher priority, a new alarm in a group, or an alarm after its recovery. Nothing that was done
 * about the earlier report covers it.
 */
export function isWorse(earlier: Severity, later: Severity): boolean {
  if (later.priority > earlier.priority || (earlier.resolved && !later.resolved)) return true;
  if (earlier.alarms === null || !later.alarms) return false;
  const known = new Set(earlier.alarms.split(' '));
  return later.alarms.split(' ').some((alarm) => !known.has(alarm));
}
