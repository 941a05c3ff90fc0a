// What a notification with a key does to the one before it.
import { sql as raw } from 'kysely';
import type { Report } from '../alerting/escalation.ts';
import type { Reader, Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { isOwnInbox } from '../topics/names.ts';
import { endUnlisted } from './end.ts';
import { entriesOf, entryOf, writeState } from './entries.ts';

type Keyed = Pick<NotificationRow, 'topic' | 'key' | 'sender_id'>;
export type Holder = Report & Pick<NotificationRow, 'token_id'>;

const selectByKey = prepare((sql, { topic, key }: { topic: string; key: string }) =>
  sql
    .selectFrom('notifications')
    .select(['id', 'topic', 'priority', 'resolved', 'phase', 'created_at', 'sender_id', 'token_id'])
    .where('topic', '=', topic)
    .where('key', '=', key)
    .where(raw<boolean>`phase in ('scheduled', 'delivered')`),
);

/** At most two: one in the inboxes, and one that is scheduled. In a user's own inbox, keys are per sender. */
export async function findByKey(reader: Reader, { topic, key, sender_id }: Keyed): Promise<Holder[]> {
  const { rows } = key === null ? { rows: [] } : await selectByKey(reader, { topic, key });
  return rows.filter((row) => !isOwnInbox(topic) || row.sender_id === sender_id);
}

const selectSnoozes = prepare((sql, { id }: { id: string }) =>
  sql
    .selectFrom('entries')
    .select(['user_id', 'snoozed_until', 'changed_at'])
    .where('notification_id', '=', id)
    .where('state', '=', 'snoozed'),
);

/** Gives a snooze to the replacement, unless that is graver, or its user has decided about it. */
export async function passSnoozeOn(
  tx: Transaction,
  { earlier, later }: Record<'earlier' | 'later', Pick<Holder, 'id' | 'priority'>>,
  { userId, until, at }: { userId: number; until: number | null; at: number },
): Promise<void> {
  if (later.priority > earlier.priority) return;
  const untouched = raw<boolean>`${entryOf(later.id, userId)} and state = 'open' and changed_at = 0`;
  await writeState(tx, untouched, { state: 'snoozed', snoozedUntil: until, by: { userAt: at } });
}

/**
 * Call it once the later one has its entries. Only a sender can make her own notification go away, and only
 * for those who get the later one: another's stays as handled, and a former member's stays as it is.
 */
export async function replace(tx: Transaction, earlier: Holder, later: Holder): Promise<void> {
  const { id } = earlier;
  for (const { user_id, snoozed_until, changed_at } of (await selectSnoozes(tx, { id })).rows) {
    await passSnoozeOn(tx, { earlier, later }, { userId: user_id, until: snoozed_until, at: changed_at });
  }
  const isOwn = earlier.sender_id === later.sender_id;
  const superseded = raw<boolean>`${entriesOf(id, isOwn ? undefined : ['open', 'snoozed'])}
    and user_id in (select user_id from entries where notification_id = ${later.id})`;
  await writeState(tx, superseded, { state: isOwn ? 'removed' : 'handled', by: 'sender' });
  if ((await endUnlisted(tx, [id])).length > 0) return;
  await tx.sql
    .updateTable('notifications')
    .set({ phase: 'replaced', due_at: null })
    .where('id', '=', id)
    .execute();
}

/** Of a notification that the user has or had: itself, and the one that now stands in its place. */
export async function findSuccession(
  reader: Reader,
  userId: number,
  id: string,
): Promise<Record<'earlier' | 'later', Pick<Holder, 'id' | 'priority' | 'created_at'>> | undefined> {
  const earlier = await reader.sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select(['id', 'priority', 'created_at', 'topic', 'key', 'sender_id'])
    .where(entryOf(id, userId))
    .executeTakeFirst();
  const later = earlier && (await findByKey(reader, earlier)).find(({ phase }) => phase === 'delivered');
  return earlier && later && later.id !== id ? { earlier, later } : undefined;
}
