// The part of the plan that says when a further channel, such as mail, is tried. The gate is asked when that is due.
import { type RawBuilder, sql as raw } from 'kysely';
import { awaitAll } from '../base/await-all.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { type AlertRequest, type Audience, audienceOf, hasWorkingDevice } from '../outbox/audience.ts';
import { type Fallback, fallbacksOf, IS_FALLBACK } from '../outbox/channel.ts';

interface FallbackPlan extends Audience {
  kind: AlertRequest['kind'];
  priority: number;
  now: number;
}

const COLUMNS = [
  ...(['notification_id', 'user_id', 'channel', 'target', 'service'] as const),
  ...(['status', 'kind', 'turn', 'queued_at', 'wait_ms', 'due_at'] as const),
];

/**
 * When a new plan may overwrite a stored message. Every kind but `new` is an alert for one user, which
 * deserves a message even if one was sent before, and an escalation even if one is on its way.
 */
const MAY_OVERWRITE = raw<boolean>`deliveries.status = 'skipped' or (excluded.kind <> 'new' and (
  deliveries.status in ('accepted', 'failed') or (deliveries.attempts = 0 and deliveries.kind not in ('wished', 'escalated'))
  or (deliveries.status = 'sending' and excluded.kind = 'escalated' and deliveries.kind <> 'escalated')
))`;

/** True for an entry whose alert has gone or only waits, or was held by a take that is over. */
const IS_WANTED = raw<boolean>`(withheld is null or withheld in ('quiet-hours', 'summed-up')
  or (withheld = 'taken' and (select take from notifications where id = notification_id) is null))`;

const prepareInsert = (targets: RawBuilder<unknown>) =>
  prepare((sql, plan: FallbackPlan) =>
    sql
      .insertInto('deliveries')
      .columns(COLUMNS)
      .expression(
        raw`select ${plan.id}, entries.user_id, channel, target, service, 'waiting', ${plan.kind}, 0, ${plan.now},
              wait_ms, ${plan.now} + wait_ms
            from entries join ${targets} as targets on targets.user_id = entries.user_id
            where notification_id = ${plan.id} and entries.user_id between ${plan.firstUser} and ${plan.lastUser}
              and state = 'open' and ${IS_WANTED} and (min_priority <= ${plan.priority} or ${plan.kind} = 'escalated')`,
      )
      .onConflict((conflict) =>
        conflict
          .columns(['notification_id', 'target', 'channel', 'series'])
          .doUpdateSet({
            status: 'waiting',
            kind: raw`excluded.kind`,
            // A message that is waiting already is not put off.
            due_at: raw`case when deliveries.status = 'ready' then excluded.queued_at
                when deliveries.due_at < excluded.due_at then deliveries.due_at else excluded.due_at end`,
            wait_ms: raw`excluded.wait_ms`,
            queued_at: raw`excluded.queued_at`,
            attempts: 0,
            first_tried_at: null,
            finished_at: null,
            withheld: null,
          })
          .where(MAY_OVERWRITE),
      ),
  );

const inserts = new WeakMap<Fallback['targets'], ReturnType<typeof prepareInsert>>();

/** Schedules a message on each fallback channel for an alert's audience, unless one is queued or was sent. */
export async function planFallbacks(
  context: Context,
  tx: Transaction,
  request: Omit<AlertRequest, 'notification'> & {
    notification: Pick<AlertRequest['notification'], 'id' | 'priority'>;
  },
): Promise<void> {
  const { priority } = request.notification;
  const kind = request.kind === 'repeat' ? 'new' : request.kind;
  if (kind === 'resolved') return;
  await awaitAll(
    fallbacksOf(context).map(({ targets }) => {
      const insert = inserts.get(targets) ?? prepareInsert(targets);
      inserts.set(targets, insert);
      return insert(tx, { ...audienceOf(request), kind, priority, now: context.now() });
    }),
  );
}

/** Queues a carbon copy on a fallback channel, regardless of priority, muting and quiet hours. */
export async function sendCarbonCopy(
  { sql }: Transaction,
  { targets }: Fallback,
  { id, userId, at, now }: { id: string; userId: number; at: number; now: number },
): Promise<void> {
  await sql
    .insertInto('deliveries')
    .columns(COLUMNS)
    .expression(
      raw`select ${id}, user_id, channel, target, service, 'waiting', 'wished', 0, ${now}, ${Math.max(0, at - now)}, ${at}
        from ${targets} as targets where user_id = ${userId}`,
    )
    .execute();
}

/** For a user whom no push can reach any more: makes what waits on this channel due now. */
export async function hurryFallbacks(
  { sql }: Transaction,
  { channel, userId }: { channel: string; userId: number },
  now: number,
): Promise<void> {
  await sql
    .updateTable('deliveries')
    .set({ due_at: now })
    .where('due_at', '>', now)
    .where(IS_FALLBACK)
    .where((eb) => eb.and({ channel, user_id: userId, status: 'waiting', attempts: 0 }))
    .execute();
}

/** Whether anything at all could carry an alert to this user. */
export async function isReachable(context: Context, { sql }: Reader, userId: number): Promise<boolean> {
  const ways = [
    hasWorkingDevice('users.id'),
    ...fallbacksOf(context).map(
      ({ targets }) =>
        raw`exists (select 1 from ${targets} as targets where user_id = users.id and failing = 0)`,
    ),
  ];
  const user = await sql
    .selectFrom('users')
    .select('id')
    .where('id', '=', userId)
    .where(raw<boolean>`(${raw.join(ways, raw` or `)})`)
    .executeTakeFirst();
  return user !== undefined;
}
