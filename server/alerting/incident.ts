// A matter is all the reports under one topic and key. This says how one report stands to the one before it.
import { MINUTE } from '../base/time.ts';
import type { NotificationRow } from '../db/notifications.ts';

/** An alarm that comes back this soon after its recovery is flapping, and its clock goes on. */
const FLAPPING_MS = 10 * MINUTE;

export type Report = Pick<
  NotificationRow,
  'id' | 'topic' | 'sender_id' | 'priority' | 'alarms' | 'resolved' | 'phase' | 'created_at'
>;

/** A recovery ends a matter, unless the next thing that is heard of it is the alarm, and soon. */
export function isSameIncident(earlier: Report, later: Report): boolean {
  return !earlier.resolved || (!later.resolved && later.created_at - earlier.created_at < FLAPPING_MS);
}

export type Gravity = Pick<Report, 'priority' | 'alarms' | 'resolved'>;

/**
 * Worse news is a higher priority, a new alarm in a group, or an alarm after its recovery. Nothing that was done
 * about the earlier report covers it.
 */
export function isWorse(earlier: Gravity, later: Gravity): boolean {
  if (later.priority > earlier.priority || (earlier.resolved && !later.resolved)) return true;
  if (earlier.alarms === null || !later.alarms) return false;
  const known = new Set(earlier.alarms.split(' '));
  return later.alarms.split(' ').some((alarm) => !known.has(alarm));
}
