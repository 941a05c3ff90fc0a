// Tells a user, once, when none of the user's devices can get pushes any more.
import { sql as raw } from 'kysely';
import { hurryFallbacks, planFallbacks, sendCarbonCopy } from '../../alerting/fallbacks.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { atMost, prepare } from '../../db/prepare.ts';
import { findLanguage } from '../../db/users.ts';
import { distribute } from '../../inbox/distribute.ts';
import { storeNotice } from '../../inbox/notices.ts';
import { createTimer } from '../../inbox/timer.ts';
import { hasWorkingDevice, only } from '../../outbox/audience.ts';
import { channelsOf } from '../../outbox/channel.ts';
import { TTL_MS } from '../../outbox/outcome.ts';

/** The users whose `warned` flag is out of date. A user with no devices at all is not warned. */
const selectChanged = prepare((sql, { limit }: { limit: number }) =>
  sql
    .selectFrom('mail_addresses')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['user_id as userId', 'name', 'warned'])
    .where(
      raw<boolean>`case when ${hasWorkingDevice('users.id')} then warned = 1
        else warned = 0 and exists (select 1 from devices where devices.user_id = users.id) end`,
    )
    .limit(atMost(limit)),
);

/**
 * The open entries whose push was pending when the device died. A push replaced by a later copy does not
 * count.
 * The push's age counts and not the notification's, which is much greater after a long snooze or outage.
 */
function findUnpushed({ sql }: Reader, userId: number, now: number) {
  return sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select(['id', 'priority'])
    .where((eb) => eb.and({ user_id: userId, state: 'open' }))
    .where(
      raw<boolean>`(
        select min(case when status = 'accepted' or (status = 'skipped' and slot is not null) then 0 else 1 end) = 1
          and max(coalesce(finished_at, ${now})) > ${now - TTL_MS}
        from deliveries
        where deliveries.notification_id = notifications.id and channel = 'push' and deliveries.user_id = ${userId}
      )`,
    )
    .execute();
}

async function warn(
  context: Context,
  tx: Transaction,
  user: { userId: number; name: string },
): Promise<void> {
  const { userId } = user;
  const now = context.now();
  for (const notification of await findUnpushed(tx, userId, now)) {
    await planFallbacks(context, tx, { notification, kind: 'new', among: only(userId) });
  }
  await hurryFallbacks(tx, { channel: 'mail', userId }, now);

  const { t } = await findLanguage(tx, userId);
  const row = await storeNotice(context, tx, user, {
    title: t('Alerts have stopped on your last device'),
    body: t(
      'Open Pushtray there, and choose "Send a test" under Settings. Until alerts work again, you get mail instead.',
    ),
    key: 'pushtray-no-device',
    priority: 3,
  });
  const mail = channelsOf(context).get('mail')?.fallback;
  if (mail) await sendCarbonCopy(tx, mail, { id: row.id, userId, at: now, now });
  await distribute(context, tx, row);
}

export const deadDevices = createTimer({
  what: 'Warning of a dead device',
  due: selectChanged,
  nameOf: ({ userId }) => `user ${userId}`,

  async fire(context, tx, { warned, ...user }) {
    await tx.sql
      .updateTable('mail_addresses')
      .set({ warned: warned ? 0 : 1 })
      .where('user_id', '=', user.userId)
      .execute();
    if (!warned) await warn(context, tx, user);
  },
});
