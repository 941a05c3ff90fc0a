import { sql as raw } from 'kysely';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { enterTopic } from '../topics/access.ts';
import { findVisible, isSender } from './read.ts';

type Named = { topic: string; key: string };
type Found = Pick<NotificationRow, 'id' | 'phase' | 'sender_id' | 'token_id'>;

const selectByKey = prepare((sql, { topic, key }: Named) =>
  sql
    .selectFrom('notifications')
    .select(['id', 'phase', 'sender_id', 'token_id'])
    .where('topic', '=', topic)
    .where('key', '=', key)
    .where('phase', '<>', raw.lit('ended' as const)),
);

/** At most two: one in the inboxes, and one that is scheduled. */
export async function findByKey(
  reader: Reader,
  { topic, key }: Pick<NotificationRow, 'topic' | 'key'>,
): Promise<Found[]> {
  return key === null ? [] : (await selectByKey(reader, { topic, key })).rows;
}

/** Sets the state for all recipients, as the sender's doing rather than theirs. */
async function settleEntries(tx: Transaction, id: string, state: 'handled' | 'removed'): Promise<void> {
  const changed = await tx.sql
    .updateTable('entries')
    .set({ state, revision: await tx.nextRevision(), changed_at: 0, snoozed_until: null })
    .where('notification_id', '=', id)
    .$if(state === 'handled', (query) => query.where('state', 'in', ['open', 'snoozed']))
    .returning('user_id')
    .execute();
  tx.signal({ kind: 'inbox', userIds: changed.map((entry) => entry.user_id) });
}

/** Takes a notification out of every inbox, or off the schedule. Its queued pushes are then skipped. */
export async function endNotification(tx: Transaction, id: string): Promise<void> {
  await tx.sql
    .updateTable('notifications')
    .set({ phase: 'ended', due_at: null })
    .where('id', '=', id)
    .execute();
  await tx.sql.deleteFrom('files').where('notification_id', '=', id).execute();
  await settleEntries(tx, id, 'removed');
}

export function withdraw({ db }: Context, caller: Caller, id: string): Promise<void> {
  return db.write(async (tx) => {
    if (!isSender(caller, await findVisible(tx, caller, id))) {
      throw new Problem(403, 'Only its sender can withdraw a notification.');
    }
    await endNotification(tx, id);
  });
}

/** What the caller sent to a topic under a key. The id stands in where it had no key, as in ntfy. */
async function findSent(reader: Reader, caller: Caller, { topic, key }: Named): Promise<Found[]> {
  const byId = await reader.sql
    .selectFrom('notifications')
    .select(['id', 'phase', 'sender_id', 'token_id'])
    .where((eb) => eb.and({ id: key, topic }))
    .where('phase', '<>', 'ended')
    .execute();
  return [...byId, ...(await findByKey(reader, { topic, key }))].filter((row) => isSender(caller, row));
}

/** Ends the notification whose id a later one has as its key. */
export async function endKeyless(tx: Transaction, caller: Caller, named: Named): Promise<void> {
  const sent = await findSent(tx, caller, named);
  if (sent.some(({ id }) => id === named.key)) await endNotification(tx, named.key);
}

/** Withdraws what the caller sent under a key, or marks it handled for everyone. */
export function settleByKey(
  { db }: Context,
  caller: Caller,
  named: Named,
  outcome: 'handled' | 'withdrawn',
): Promise<void> {
  return db.write(async (tx) => {
    await enterTopic(tx, caller, named.topic);
    for (const { id } of await findSent(tx, caller, named)) {
      await (outcome === 'handled' ? settleEntries(tx, id, 'handled') : endNotification(tx, id));
    }
  });
}
