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
export function isSameMatter(earlier: Report, later: Report): boolean {
  return !earlier.resolved || (!later.resolved && later.created_at - earlier.created_at < FLAPPING_MS);
}

type Gravity = Pick<Report, 'priority' | 'alarms'>;

/** Worse news, a higher priority or a new alarm in a group, is covered by nothing that was done about the earlier. */
export function isWorse(earlier: Gravity, later: Gravity): boolean {
  if (later.priority > earlier.priority) return true;
  if (earlier.alarms === null || !later.alarms) return false;
  const known = new Set(earlier.alarms.split(' '));
  return later.alarms.split(' ').some((alarm) => !known.has(alarm));
}
