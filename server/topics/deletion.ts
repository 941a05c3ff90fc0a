// Deleting a topic. What was received stays.
import { type Expression, sql as raw, type SqlBool } from 'kysely';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { Deletion, unmarkDeletion } from '../db/deletions.ts';
import { oneOf } from '../db/prepare.ts';
import { recordDeparture } from './departures.ts';
import { lowered } from './names.ts';
import { recallAllIn } from './recall.ts';
import { RETIRED } from './topics.ts';

/** Ends the escalations of these notifications and retires their keys. Gives their senders. */
async function retire({ sql }: Transaction, which: Expression<SqlBool>): Promise<number[]> {
  const notifications = sql.selectFrom('notifications').where(which);
  await sql.deleteFrom('escalations').where('notification_id', 'in', notifications.select('id')).execute();
  await sql
    .updateTable('notifications')
    .set({ key: raw`${RETIRED} || key` })
    .where(which)
    .where('key', 'not like', `${RETIRED}%`)
    .execute();
  const senders = await notifications.select('sender_id').distinct().execute();
  return senders.flatMap(({ sender_id }) => sender_id ?? []);
}

/**
 * The name is free again, so whoever may still send to it is remembered. `retired` says up to which id earlier
 * writes have dealt with the notifications, and who sent those.
 */
export async function deleteTopic(
  tx: Transaction,
  topic: string,
  now: number,
  retired: { before: string; senderIds: number[] } = { before: '', senderIds: [] },
): Promise<void> {
  const { sql } = tx;
  const recentSenderIds = await retire(tx, raw`topic = ${topic} and id >= ${retired.before}`);
  const members = await sql.selectFrom('members').selectAll().where('topic', '=', topic).execute();
  await sql
    .insertInto('deleted_topics')
    .columns(['name', 'user_id', 'owned', 'deleted_at'])
    .expression(
      raw`select ${topic}, id, case when role = 'owner' then 1 else 0 end, ${now}
          from users left join members on user_id = id and topic = ${topic}
          where role is not null or admin = 1
            or id in (select user_id from tokens where lower(topic) = ${lowered(topic)})
            or ${oneOf(tx.dialect, 'id', [...retired.senderIds, ...recentSenderIds])}`,
    )
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  for (const member of members) await recordDeparture(tx, member, { hasLeft: false });
  await sql.updateTable('departures').set({ role: null }).where('topic', '=', topic).execute();
  await recallAllIn(tx, topic);
  await sql.deleteFrom('topics').where('name', '=', topic).execute();
  await unmarkDeletion(tx, 'topic', topic);
}

/** Deletes a topic that is marked for it, in short writes. The topic stays in use until the last. */
export async function finishTopicDeletion(
  context: Context,
  topic: string,
  stopping?: AbortSignal,
): Promise<void> {
  const deletion = new Deletion(context, 'topic', topic, stopping);
  const senderIds = new Set<number>();
  await deletion.walk(topic, async (tx, ids) => {
    for (const id of await retire(tx, oneOf(tx.dialect, 'id', ids))) senderIds.add(id);
  });
  await deletion.finish((tx) =>
    deleteTopic(tx, topic, context.now(), { before: deletion.recentFrom, senderIds: [...senderIds] }),
  );
}
