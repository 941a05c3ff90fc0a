// Raises and resolves a check's alarm, in the transaction that changes the check, so that each happens once.
import { keyOfCheck, senderOfCheck } from '../../../src/protocol/check-alarms.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { atMost, prepare } from '../../db/prepare.ts';
import { findLanguage } from '../../db/users.ts';
import { assertReplaceable, distribute } from '../../inbox/distribute.ts';
import { entriesOf } from '../../inbox/entries.ts';
import { findByKey } from '../../inbox/keys.ts';
import { storeNotification } from '../../inbox/store.ts';
import { createTimer, type Search } from '../../inbox/timer.ts';
import { alarmed, type Cause, type CheckRow, type Ping, pinged, REMINDER_MS } from './state.ts';
import { saveCheck } from './store.ts';
import { describeNews, type News } from './wording.ts';

/**
 * Whose language the topic speaks: an owner's, if there is one. A topic that nobody follows has an admin for
 * the sender, since what would reach nobody goes to its sender.
 */
async function findAudience(
  { sql }: Reader,
  topic: string,
): Promise<{ readerId: number; senderId: number | null }> {
  const active = sql.selectFrom('users').select('id').where('suspended', '=', 0).limit(1);
  const follower = await active
    .innerJoin('members', 'user_id', 'id')
    .where((eb) => eb.and({ topic, follows: 1 }))
    .orderBy('role')
    .orderBy('id')
    .executeTakeFirst();
  if (follower) return { readerId: follower.id, senderId: null };
  const admin = await active.where('admin', '=', 1).orderBy('id').executeTakeFirst();
  return { readerId: admin?.id ?? 0, senderId: admin?.id ?? null };
}

async function tell(context: Context, tx: Transaction, check: CheckRow, news: News): Promise<void> {
  const { topic } = check;
  const { readerId, senderId } = await findAudience(tx, topic);
  const content = describeNews(await findLanguage(tx, readerId), check, news);
  const sender = { userId: senderId, name: senderOfCheck(check) };
  await distribute(context, tx, await storeNotification(context, tx, sender, { topic, content }));
}

/** Whether anyone still has the check's alarm open or snoozed. */
async function isAlarmPending(reader: Reader, check: CheckRow): Promise<boolean> {
  const { senderId } = await findAudience(reader, check.topic);
  const holders = await findByKey(reader, {
    topic: check.topic,
    key: keyOfCheck(check),
    sender_id: senderId,
  });
  assertReplaceable(holders);
  for (const { id } of holders) {
    const pending = reader.sql
      .selectFrom('entries')
      .select('user_id')
      .where(entriesOf(id, ['open', 'snoozed']));
    if (await pending.limit(1).executeTakeFirst()) return true;
  }
  return false;
}

/** Gives the check as it is after the alarm. A job that fails every minute does not ring every minute. */
async function raise(
  context: Context,
  tx: Transaction,
  check: CheckRow,
  news: News & { cause: Cause },
): Promise<CheckRow> {
  const now = context.now();
  const { cause, alarmed_at } = check;
  const after = alarmed(check, news.cause, now);
  const isRecent = cause === news.cause && now - Number(alarmed_at) < REMINDER_MS;
  if (isRecent && (await isAlarmPending(tx, check))) return { ...after, alarmed_at };
  await tell(context, tx, check, news);
  return after;
}

/** Call it inside `writeWhenDistributed`. */
export async function takePing(
  context: Context,
  tx: Transaction,
  before: CheckRow,
  ping: Ping,
): Promise<void> {
  const { kind, status } = ping;
  const check = pinged(before, ping, context.now());
  if (kind === 'success' && before.cause) await tell(context, tx, check, { cause: 'recovered' });
  const hasFailed = kind === 'failure' && !check.paused;
  await saveCheck(tx, hasFailed ? await raise(context, tx, check, { cause: 'failed', status }) : check);
}

export const deadlines = createTimer<CheckRow>({
  what: 'Raising the alarm of a check',
  due: prepare((sql, { now, limit }: Search) =>
    sql
      .selectFrom('checks')
      .selectAll()
      .where('alarm_at', '<=', now)
      .orderBy('alarm_at')
      .limit(atMost(limit)),
  ),
  nameOf: ({ id }) => id,

  async fire(context, tx, check) {
    const cause = check.started_at === null ? 'late' : 'unfinished';
    await saveCheck(tx, await raise(context, tx, check, { cause }));
  },
});
