// Puts a notification in its recipients' inboxes. A large audience gets it a batch at a time, in order of user id.
import { sql as raw } from 'kysely';
import { carryOver } from '../alerting/carry-over.ts';
import { startClock } from '../alerting/escalation.ts';
import { isSameIncident } from '../alerting/incident.ts';
import { plan } from '../alerting/plan.ts';
import { announce } from '../alerting/reports.ts';
import { callStandIn } from '../alerting/stand-in.ts';
import { awaitAll } from '../base/await-all.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { IS_UNFINISHED, type NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { EVERYONE } from '../outbox/audience.ts';
import { fallbacksOf } from '../outbox/channel.ts';
import { LEASE_MS } from '../outbox/leases.ts';
import { policyOf, type StoredPolicy } from '../topics/policy.ts';
import { findIncident, passIncidentOn } from './incidents/store.ts';
import { findByKey, type Holder, replace } from './keys.ts';
import { endReplacedTake, inheritTake } from './takes/release.ts';

/** Recipients per transaction. A batch takes some milliseconds, during which every other write waits. */
export const BATCH = 100;

/** Thrown by a write that needs a notification to be fully distributed. `writeWhenDistributed` retries. */
export class Unfinished extends Error {
  readonly id: string;

  constructor(id: string) {
    super(`The notification ${id} has yet to reach all of its recipients.`);
    this.id = id;
  }
}

interface Batch extends Pick<NotificationRow, 'id' | 'topic' | 'sender_id'> {
  state: 'open' | 'handled';
  /** The highest user id that already has the notification. */
  after: number;
}

/** With `topic =`, PostgreSQL may walk every topic's members in order of user, once one topic is large. */
const insertEntries = prepare(
  (sql, { id, topic, sender_id, state, after, revision }: Batch & { revision: number }) =>
    sql
      .insertInto('entries')
      .columns(['user_id', 'notification_id', 'state', 'revision', 'changed_at', 'withheld'])
      .expression(
        raw`select user_id, ${id}, ${state}, ${revision}, 0, case when ${state} = 'handled' then 'not-alerted' end from (
              select user_id from (
                select user_id from members
                where (topic, user_id) > (${topic}, ${after}) and topic <= ${topic} and follows = 1
                order by topic, user_id limit ${raw.lit(BATCH)}
              ) as followers
              union all
              select cast(${sender_id} as bigint) where cast(${sender_id} as bigint) > ${after} and not exists (
                select 1 from members where topic = ${topic} and follows = 1
                  and (user_id = ${sender_id} or (select suspended from users where users.id = user_id) = 0)
              )
            ) as recipients order by user_id limit ${raw.lit(BATCH)}`,
      )
      .returning(['user_id', 'notification_id as id']),
);

const selectUnfinished = prepare((sql, { id }: { id: string }) =>
  sql.selectFrom('notifications').selectAll().where('id', '=', id).where(IS_UNFINISHED),
);

const saveProgress = prepare(
  (
    sql,
    {
      id,
      arrival,
      due_at,
      distributed_to,
    }: Pick<NotificationRow, 'id' | 'arrival' | 'due_at' | 'distributed_to'>,
  ) => sql.updateTable('notifications').set({ arrival, due_at, distributed_to }).where('id', '=', id),
);

interface Entered extends Pick<Batch, 'after'> {
  userIds: number[];
  /** The notifications that the new one replaces. */
  earlier: Holder[];
  policy: StoredPolicy;
}

const stateOf = ({ resolved }: NotificationRow): Batch['state'] => (resolved ? 'handled' : 'open');

export function assertReplaceable(holders: Holder[]): void {
  for (const { id, unfinished } of holders) if (unfinished) throw new Unfinished(id);
}

/** Makes the entries of the next batch. */
async function enterBatch(
  tx: Transaction,
  notification: NotificationRow,
  { state, after }: Pick<Batch, 'state' | 'after'>,
): Promise<Entered> {
  const revision = await tx.nextRevision();
  const [{ rows }, holders, policy] = await Promise.all([
    insertEntries(tx, { ...notification, state, after, revision }),
    findByKey(tx, notification),
    policyOf(tx, notification.topic),
  ]);
  const earlier = holders.filter(({ id, phase }) => id !== notification.id && phase === 'delivered');
  assertReplaceable(earlier);
  const userIds = rows.map((row) => row.user_id);
  tx.signal({ kind: 'inbox', userIds });
  return { userIds, earlier, after, policy };
}

/** Replaces earlier reports and queues alerts for one batch's users. True if this was the last batch. */
async function replaceAndAlert(
  context: Context,
  tx: Transaction,
  later: NotificationRow,
  { userIds, earlier: reports, after, policy }: Entered,
): Promise<boolean> {
  const isLast = userIds.length < BATCH;
  const users = { firstUser: after + 1, lastUser: isLast ? EVERYONE.lastUser : Math.max(...userIds) };
  for (const earlier of reports) {
    if (fallbacksOf(context).length > 0 && isSameIncident(earlier, later))
      await carryOver(tx, { earlier, later }, users, context.now());
    await replace(tx, { earlier, later }, users, context.now());
  }
  const earlierIds = reports.flatMap((report) => (report.resolved ? [] : report.id));
  await announce(context, tx, later, { earlierIds, ...users });
  for (const earlier of reports) await endReplacedTake(context, tx, { earlier, later }, { userIds, isLast });
  // `callStandIn` checks for a rota too, but at the cost of a round trip.
  if (policy.rota && !later.resolved) await callStandIn(context, tx, later, { among: users });
  return isLast;
}

/**
 * Gives a notification to its topic's followers, in place of any with its key. If the topic has no active
 * follower, the sender gets it. False if only the first batch has it: unfinished.ts distributes the rest.
 */
export async function distribute(
  context: Context,
  tx: Transaction,
  row: NotificationRow,
  state = stateOf(row),
): Promise<boolean> {
  const { id, resolved, most_repeats } = row;
  const now = context.now();
  const batch = await enterBatch(tx, row, { state, after: 0 });
  const [earlier] = batch.earlier;
  const notification = await inheritTake(tx, earlier, row);
  // Statements run in the order of their calls, so the earlier report is read before it loses its text.
  const [incident, isDone] = await awaitAll([
    earlier && findIncident(tx, earlier.id),
    replaceAndAlert(context, tx, notification, batch),
  ]);
  if (earlier && incident) await passIncidentOn(tx, incident, { earlier, later: notification });
  if (!isDone)
    await saveProgress(tx, { id, arrival: null, due_at: now, distributed_to: Math.max(...batch.userIds) });
  const before = { earlier, policy: batch.policy };
  const hasClock = (state === 'open' || resolved) && (await startClock(tx, notification, before, now));
  if (hasClock || most_repeats > 0 || notification.take) await plan(tx, id, now);
  return isDone;
}

/** Gives an unfinished notification to its next batch, and says whether nobody is left. */
export async function distributeFurther(context: Context, tx: Transaction, id: string): Promise<boolean> {
  const [notification] = (await selectUnfinished(tx, { id })).rows;
  if (!notification) return true;
  const after = notification.distributed_to ?? 0;
  const batch = await enterBatch(tx, notification, { state: stateOf(notification), after });
  const isDone = await replaceAndAlert(context, tx, notification, batch);
  const now = context.now();
  const progress = isDone
    ? { arrival: await tx.nextRevision(), due_at: null, distributed_to: null }
    : { arrival: null, due_at: now + LEASE_MS, distributed_to: Math.max(...batch.userIds) };
  await saveProgress(tx, { id, ...progress });
  if (!isDone) return false;
  await plan(tx, id, now);
  tx.signal({ kind: 'arrival' });
  return true;
}

/** Throws `Unfinished` while recipients are left. Call it before changing every recipient's entry. */
export async function assertDistributed(reader: Reader, id: string): Promise<void> {
  if ((await selectUnfinished(reader, { id })).rows.length > 0) throw new Unfinished(id);
}
