// Puts mails in the outbox. Whether one is still wanted is judged only when it is due.
import { type RawBuilder, sql as raw } from 'kysely';
import { parseMailAddress } from '../base/mail-address.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { type Audience, audienceOf, type PushRequest } from '../outbox/audience.ts';
import { MAILBOX, type SecondWay } from '../outbox/second-way.ts';
import { addressOf } from './addresses.ts';
import { carryOver } from './carry-over.ts';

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
}

const insertMails = prepare(
  (sql, plan: Plan) =>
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
            due_at: raw`case when deliveries.status = 'ready' then excluded.queued_at
            when deliveries.due_at < excluded.due_at then deliveries.due_at else excluded.due_at end`,
            queued_at: raw`excluded.queued_at`,
            attempts: 0,
            finished_at: null,
          })
          .where(
            // Any other kind is for an alert of hers alone, which is worth a mail although she has had one.
            raw<boolean>`deliveries.status = 'skipped' or (excluded.kind <> 'new' and deliveries.status <> 'sending'
            and not (deliveries.kind = 'wished' and deliveries.status in ('waiting', 'ready')))`,
          ),
      ),
  { per: ['id', 'firstUser', 'lastUser'] },
);

export function createPlanner(context: Context): SecondWay {
  const { db, settings, now } = context;

  return {
    async plan(tx, request) {
      const { kind, userId, notification } = request;
      const priority = kind === 'escalated' ? LEAST.withDevice : notification.priority;
      if (priority < LEAST.withNone || kind === 'resolved' || request.summarises) return;
      const times = { now: now(), later: now() + settings.mailAfter };
      await tx.meanwhile(
        insertMails(tx, {
          ...audienceOf(request),
          ...times,
          kind: userId === undefined ? 'new' : kind,
          priority,
        }),
      );
    },

    carryOver: (tx, reports, users) => carryOver(tx, reports, users, now()),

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
      notification_id: id,
      device_id: MAILBOX + userId,
      service: 'mail',
      turn: 0,
      status: 'waiting',
      kind: 'wished',
      queued_at: at,
      due_at: at,
    })
    .execute();
}
