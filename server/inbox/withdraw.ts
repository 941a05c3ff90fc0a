import { sql as raw } from 'kysely';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { assertMay, may } from '../topics/access.ts';
import { enterTopic } from '../topics/topics.ts';
import { entriesOf, writeState } from './entries.ts';
import { findVisible } from './read.ts';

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

/** Takes a notification out of every inbox, or off the schedule. Its queued pushes are then skipped. */
export async function endNotification(tx: Transaction, id: string): Promise<void> {
  await tx.sql
    .updateTable('notifications')
    .set({ phase: 'ended', due_at: null })
    .where('id', '=', id)
    .execute();
  await tx.sql.deleteFrom('files').where('notification_id', '=', id).execute();
  await writeState(tx, entriesOf(id), { state: 'removed', by: 'sender' });
}

export function withdraw({ db }: Context, caller: Caller, id: string): Promise<void> {
  return db.write(async (tx) => {
    assertMay(caller, 'end', await findVisible(tx, caller, id));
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
  return [...byId, ...(await findByKey(reader, { topic, key }))].filter((row) => may(caller, 'end', row));
}

/** Ends the notification whose id a later one has as its key. */
export async function endKeyless(
  tx: Transaction,
  caller: Caller,
  { topic, key }: Pick<NotificationRow, 'topic' | 'key'>,
): Promise<void> {
  if (key === null) return;
  const sent = await findSent(tx, caller, { topic, key });
  if (sent.some(({ id }) => id === key)) await endNotification(tx, key);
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
      if (outcome === 'withdrawn') await endNotification(tx, id);
      else await writeState(tx, entriesOf(id, ['open', 'snoozed']), { state: 'handled', by: 'sender' });
    }
  });
}
