// Puts mails in the outbox. Whether one is still wanted is judged only when it is due.
import { type RawBuilder, sql as raw } from 'kysely';
import { parseMailAddress } from '../base/mail-address.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { type Audience, audienceOf, type PushRequest } from '../delivery/audience.ts';
import { IS_MAIL, MAILBOX, MAILED_USER, type SecondWay } from '../delivery/second-way.ts';
import { addressOf } from './addresses.ts';

/** The least priority that is mailed: after a while, or at once to someone whom no push can reach. */
export const LEAST = { withDevice: 4, withNone: 3 };

export function hasWorkingDevice(userId: string): RawBuilder<boolean> {
  return raw`exists (select 1 from devices where devices.user_id = ${raw.ref(userId)} and subscribed = 1 and failing = 0)`;
}

interface Plan extends Audience {
  kind: PushRequest['kind'];
  priority: number;
  now: number;
  later: number;
  /** 1 for an alert of hers alone, which is worth a mail although she has had one. */
  isOwn: number;
}

const insertMails = prepare((sql, plan: Plan) =>
  sql
    .insertInto('deliveries')
    .columns(['notification_id', 'device_id', 'service', 'status', 'kind', 'turn', 'queued_at', 'due_at'])
    .expression(
      raw`select notification_id, ${raw.lit(MAILBOX)} || entries.user_id, 'mail', 'waiting', ${plan.kind}, 0, ${plan.now},
            cast(case when ${hasWorkingDevice('entries.user_id')} then ${plan.later} else ${plan.now} end as bigint)
          from entries join mail_addresses on mail_addresses.user_id = entries.user_id
          where notification_id = ${plan.id} and entries.user_id between ${plan.firstUser} and ${plan.lastUser}
            and state = 'open' and coalesce(hush, '') <> 'muted'
            and (${plan.priority} >= ${raw.lit(LEAST.withDevice)} or not ${hasWorkingDevice('entries.user_id')})`,
    )
    .onConflict((conflict) =>
      conflict
        .columns(['notification_id', 'device_id'])
        .doUpdateSet({
          status: 'waiting',
          kind: raw`excluded.kind`,
          due_at: raw`case when deliveries.due_at < excluded.due_at then deliveries.due_at else excluded.due_at end`,
          queued_at: raw`excluded.queued_at`,
          attempts: 0,
          finished_at: null,
        })
        .where(
          raw<boolean>`deliveries.status = 'skipped' or (${plan.isOwn} = 1 and deliveries.status in ('waiting', 'accepted', 'failed')
            and not (deliveries.kind = 'wished' and deliveries.status = 'waiting'))`,
        ),
    ),
);

/** So that a monitor which reports each minute neither puts its mail off for ever, nor has one sent each time. */
const moveMails = prepare((sql, { from, to }: { from: string; to: string }) =>
  sql
    .updateTable('deliveries')
    .set({ notification_id: to })
    .where('notification_id', '=', from)
    .where(IS_MAIL)
    .where(
      raw<boolean>`${MAILED_USER} in (
          select earlier.user_id from entries as earlier
          join entries as later on later.user_id = earlier.user_id and later.notification_id = ${to}
          where earlier.notification_id = ${from} and earlier.state in ('open', 'snoozed')
        ) and device_id not in (select device_id from deliveries as wished where wished.notification_id = ${to})`,
    )
    .returning('id'),
);

export function createPlanner(context: Context): SecondWay {
  const { db, settings, now } = context;

  return {
    async plan(tx, request) {
      const { kind, userId, notification } = request;
      const priority = kind === 'escalated' ? LEAST.withDevice : notification.priority;
      if (priority < LEAST.withNone || kind === 'resolved' || request.summarises) return;
      const isOwn = userId === undefined || kind === 'new' ? 0 : 1;
      await insertMails(tx, {
        ...audienceOf(request),
        ...{ kind: isOwn ? kind : 'new', priority, isOwn, now: now(), later: now() + settings.mailAfter },
      });
    },

    async carryOver(tx, earlier, later) {
      const { rows } = await moveMails(tx, { from: earlier.id, to: later.id });
      if (rows.length === 0 || later.priority <= earlier.priority) return;
      // What has become graver is mailed anew, and a skipped row is one that `plan` takes up again.
      await tx.sql
        .updateTable('deliveries')
        .set({ status: 'skipped', due_at: null, finished_at: now() })
        .where('notification_id', '=', later.id)
        .where(IS_MAIL)
        .where('status', 'in', ['accepted', 'failed'])
        .execute();
    },

    async refuseWish({ userId }, wished) {
      const address = await addressOf(db, userId);
      if (!address) return 'its sender has confirmed no address.';
      const isHers = wished === 'yes' || parseMailAddress(wished)?.toLowerCase() === address.toLowerCase();
      return isHers ? undefined : "mail goes only to its sender's own address.";
    },

    grantWish: (tx, { id, sender_id, created_at }) => mailAtOnce(tx, id, Number(sender_id), created_at),
  };
}

/** Whatever its priority, her muting and her quiet hours. */
export async function mailAtOnce(
  { sql }: Transaction,
  id: string,
  userId: number,
  at: number,
): Promise<void> {
  await sql
    .insertInto('deliveries')
    .values({
      ...{ notification_id: id, device_id: MAILBOX + userId, service: 'mail', turn: 0 },
      ...{ status: 'waiting', kind: 'wished', queued_at: at, due_at: at },
    })
    .execute();
}
