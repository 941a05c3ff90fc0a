// The true reason for each recipient who was not alerted, or whose alert has to wait.
import { sql as raw } from 'kysely';
import type { Deliveries, Reason } from '../../src/protocol/notification.ts';
import { quietHoursEnd } from '../alerting/quiet-hours.ts';
import { groupBy } from '../base/group-by.ts';
import { iso } from '../base/time.ts';
import type { Reader } from '../db/database.ts';
import { contentOf, type ShownRow } from '../db/notifications.ts';
import { takeOf } from '../db/on-call.ts';
import type { Tables } from '../db/tables.ts';
import type { Users } from '../outbox/audience.ts';
import { TRAIL_MS } from '../outbox/record.ts';
import { FOR_GOOD } from '../topics/preferences.ts';

type Push = Pick<Tables['deliveries'], 'withheld'>;

function findRecipients({ sql }: Reader, { id, topic }: ShownRow, { firstUser, lastUser }: Users) {
  return sql
    .selectFrom('entries')
    .innerJoin('users', 'users.id', 'entries.user_id')
    .leftJoin('members', (join) => join.onRef('members.user_id', '=', 'users.id').on('topic', '=', topic))
    .leftJoin('topics', 'topics.name', 'members.topic')
    .select([
      'users.id',
      'users.name',
      'withheld',
      'snoozed_until',
      'quiet_hours',
      'muted_until',
      'silenced_until',
    ])
    .where('notification_id', '=', id)
    .where((eb) => eb.between('entries.user_id', firstUser, lastUser))
    .where(raw<boolean>`state <> 'removed'`)
    .orderBy('users.name')
    .execute();
}

type Recipient = Awaited<ReturnType<typeof findRecipients>>[number];

/** The entry says why no push was queued. A push says why the gate withheld or deferred it at sending. */
function reasonOf(
  { withheld }: Recipient,
  pushes: Push[] | undefined,
  isTrailKept: boolean,
): Reason | undefined {
  if (withheld) return withheld === 'summed-up' ? 'quiet-hours' : withheld;
  if (!pushes) return isTrailKept ? 'no-device' : undefined;
  return pushes.flatMap((push) => (push.withheld && push.withheld !== 'settled' ? push.withheld : []))[0];
}

function endOf(
  reason: Reason,
  { withheld, muted_until, snoozed_until, quiet_hours, silenced_until }: Recipient,
  { take }: ShownRow,
  now: number,
): number | null {
  if (reason === 'muted') return Number(muted_until) > now && muted_until !== FOR_GOOD ? muted_until : null;
  if (reason === 'quiet-hours' && withheld !== 'summed-up') return quietHoursEnd(quiet_hours, now) ?? null;
  if (reason === 'silenced') return silenced_until;
  if (reason === 'taken') return takeOf(take)?.until ?? null;
  return reason === 'snoozed' ? snoozed_until : null;
}

export async function readWithheld(
  reader: Reader,
  notification: ShownRow,
  { among, now }: { among: Users; now: number },
): Promise<Deliveries['withheld']> {
  const rows = await reader.sql
    .selectFrom('deliveries')
    .select(['user_id', 'withheld'])
    .where((eb) => eb.and({ notification_id: notification.id, channel: 'push' }))
    .where((eb) => eb.between('user_id', among.firstUser, among.lastUser))
    // A push that never reached a device which has since been removed says only that there is no device.
    .where(raw<boolean>`(status = 'accepted' or exists (select 1 from devices where devices.id = target))`)
    .execute();
  const pushes = groupBy(rows, ({ user_id }) => user_id);
  const { rule } = contentOf(notification.content);
  const isTrailKept = notification.created_at > now - TRAIL_MS;
  return (await findRecipients(reader, notification, among)).flatMap((recipient) => {
    const recorded = reasonOf(recipient, pushes.get(recipient.id), isTrailKept);
    const reason = recorded === 'not-alerted' && rule?.handled ? 'rule' : recorded;
    return reason
      ? { user: recipient.name, reason, until: iso(endOf(reason, recipient, notification, now)) }
      : [];
  });
}
