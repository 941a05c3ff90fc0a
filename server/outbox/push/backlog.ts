// When too many pushes wait for a device, Mozilla resets its subscriptions at 150, and Google discards all at 100.
// A push with a `Topic` header replaces the waiting one of that topic, and so adds nothing to the backlog.
import { sql as raw } from 'kysely';
import type { Priority } from '../../../src/protocol/notification.ts';
import { groupBy } from '../../base/group-by.ts';
import type { Transaction } from '../../db/database.ts';
import { oneOf, prepare } from '../../db/prepare.ts';
import type { Push } from './push.ts';
import { isGoogle, isMozilla } from './services.ts';

const BACKLOG = 50;
/** Google delays pushes with a topic by up to three minutes each, so the rest of its queue is kept for alarms. */
const URGENT_BACKLOG_AT_GOOGLE = 95;

/** Topics go by priority, so that no push replaces a louder one. Google keeps at most four topics. */
const TOPIC: Record<Priority, string> = { 1: 'silent', 2: 'silent', 3: 'backlog', 4: 'high', 5: 'urgent' };

/** The `Topic` header of a push, if it needs one. Apple and Microsoft shorten a backlog without being asked. */
function topicOf({ service, notification: { priority } }: Push, unconfirmed: number): string | undefined {
  if (unconfirmed < BACKLOG) return undefined;
  const { host } = new URL(service);
  if (isGoogle(host) && priority >= 4 && unconfirmed < URGENT_BACKLOG_AT_GOOGLE) return undefined;
  return isGoogle(host) || isMozilla(host) ? TOPIC[priority] : undefined;
}

const countSent = prepare((sql, { ids, count }: { ids: string[]; count: number }, dialect) =>
  sql
    .updateTable('devices')
    .set({ unconfirmed: raw`unconfirmed + ${count}` })
    .where(oneOf(dialect, 'id', ids)),
);

/** Gives each push its topic, and adds the first attempts that have none to their devices' backlogs. */
export async function countBacklogs(tx: Transaction, pushes: Push[]): Promise<void> {
  const sent = new Map<string, number>();
  for (const push of pushes) {
    const before = sent.get(push.target) ?? 0;
    push.topic = topicOf(push, push.device.unconfirmed + before);
    if (push.attempts === 0 && !push.topic) sent.set(push.target, before + 1);
  }
  for (const [count, devices] of groupBy(sent, ([, count]) => count))
    await countSent(tx, { ids: devices.map(([id]) => id), count });
}
