// Tells a user, once, that no push can reach her any more.
import { sql as raw } from 'kysely';
import { idBoundary } from '../base/ids.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { findLanguage } from '../db/users.ts';
import { distribute } from '../inbox/distribute.ts';
import { storeNotification } from '../inbox/store.ts';
import { TTL_MS } from '../outbox/push/push.ts';
import { IS_MAIL, MAILBOX, type SecondWay } from '../outbox/second-way.ts';
import { ownInbox } from '../topics/names.ts';
import { hasWorkingDevice, mailAtOnce } from './plan.ts';

/** Someone who has removed her devices knows it, and has none that is dead. */
const selectChanged = prepare((sql) =>
  sql
    .selectFrom('mail_addresses')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['user_id as userId', 'name', 'warned'])
    .where(
      raw<boolean>`case when ${hasWorkingDevice('users.id')} then warned = 1
        else warned = 0 and exists (select 1 from devices where devices.user_id = users.id) end`,
    )
    .limit(20),
);

/** What is open, and was on its way to a device when that died. A copy whose place another took was not. */
function findUnpushed({ sql }: Reader, userId: number, since: number) {
  return sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select(['id', 'sender_id', 'priority'])
    .where((eb) => eb.and({ user_id: userId, state: 'open' }))
    .where('notification_id', '>', idBoundary(since))
    .where(
      raw<boolean>`(
        select min(case when status = 'accepted' or (status = 'skipped' and slot is not null) then 0 else 1 end)
        from deliveries
        join devices on devices.id = device_id and devices.user_id = ${userId}
        where deliveries.notification_id = notifications.id
      ) = 1`,
    )
    .execute();
}

async function warn(
  context: Context,
  tx: Transaction,
  way: SecondWay,
  user: { userId: number; name: string },
): Promise<void> {
  const { userId, name } = user;
  const now = context.now();
  for (const notification of await findUnpushed(tx, userId, now - TTL_MS)) {
    await way.plan(tx, { notification, kind: 'new', userId });
  }
  await tx.sql
    .updateTable('deliveries')
    .set({ due_at: now })
    .where(IS_MAIL)
    .where((eb) => eb.and({ device_id: MAILBOX + userId, status: 'waiting' }))
    .execute();

  const { t } = await findLanguage(tx, userId);
  const { row } = await storeNotification(context, tx, user, {
    topic: ownInbox(name),
    content: {
      title: t('Alerts have stopped on your last device'),
      body: t(
        'Open Pushtray there, and choose "Send a test" under Settings. Until alerts work again, you get mail instead.',
      ),
      key: 'pushtray-no-device',
      priority: 3,
      markdown: false,
      tags: [],
      actions: [],
    },
  });
  await mailAtOnce(tx, row.id, userId, now);
  await distribute(context, tx, row);
}

export async function watchDevices(context: Context, way: SecondWay): Promise<void> {
  if ((await selectChanged(context.db, {})).rows.length === 0) return;
  await context.db.write(async (tx) => {
    for (const { warned, ...user } of (await selectChanged(tx, {})).rows) {
      await tx.sql
        .updateTable('mail_addresses')
        .set({ warned: warned ? 0 : 1 })
        .where('user_id', '=', user.userId)
        .execute();
      if (!warned) await warn(context, tx, way, user);
    }
  });
}
