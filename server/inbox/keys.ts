// What a notification with a key does to the one before it.
import { sql as raw } from 'kysely';
import type { Content } from '../../src/protocol/notification.ts';
import { isWorse, type Report, type Severity } from '../alerting/incident.ts';
import { awaitAll } from '../base/await-all.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { stateOfEntry } from '../db/entries.ts';
import { type NotificationRow, UNFINISHED } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Flag } from '../db/tables.ts';
import { EVERYONE, type Users } from '../outbox/audience.ts';
import { isOwnInbox } from '../topics/names.ts';
import { withNote } from './draft.ts';
import { endUnlisted } from './end.ts';
import { entryOf, prepareStateChange, writeState } from './entries.ts';

type Keyed = Pick<NotificationRow, 'topic' | 'key' | 'sender_id'>;

/** A notification that holds a key in its topic, until a later one with that key replaces it. */
export type Holder = Report & Pick<NotificationRow, 'token_id' | 'take'> & { unfinished: Flag };

const selectByKey = prepare((sql, { topic, key }: { topic: string; key: string }) =>
  sql
    .selectFrom('notifications')
    .select([
      'id',
      'topic',
      'priority',
      'alarms',
      'resolved',
      'phase',
      'created_at',
      'sender_id',
      'token_id',
      'take',
      UNFINISHED,
    ])
    .where('topic', '=', topic)
    .where('key', '=', key)
    .where(raw<boolean>`phase in ('scheduled', 'delivered')`),
);

/**
 * The notifications that have this key: at most one in the inboxes, one being distributed in its place, and
 * one scheduled. In a user's own inbox, keys are per sender.
 */
export async function findByKey(reader: Reader, { topic, key, sender_id }: Keyed): Promise<Holder[]> {
  const { rows } = key === null ? { rows: [] } : await selectByKey(reader, { topic, key });
  return rows.filter((row) => !isOwnInbox(topic) || row.sender_id === sender_id);
}

/** True for a notification that a rule has listed as handled, and that is no recovery. */
export function isSetAside({ rule, resolved }: Content): boolean {
  return rule?.handled === true && !resolved;
}

/** What a rule has set aside leaves its key to an alarm, which would otherwise vanish with no alert. */
export function yieldsKey(content: Content, holders: Holder[]): boolean {
  return isSetAside(content) && holders.some(({ phase, resolved }) => phase === 'delivered' && !resolved);
}

export function withoutKey({ key, ...content }: Content): Content {
  const reason = `The key "${key}": a rule has listed this as handled, so it must not replace the alarm with that key.`;
  return withNote(content, 'key', reason);
}

export async function giveKey({ sql }: Transaction, id: string, key: string): Promise<void> {
  await sql.updateTable('notifications').set({ key }).where('id', '=', id).execute();
}

const selectSnoozes = prepare((sql, { id, firstUser, lastUser }: Users & { id: string }) =>
  sql
    .selectFrom('entries')
    .select(['user_id', 'snoozed_until', 'changed_at'])
    .where('notification_id', '=', id)
    .where((eb) => eb.between('user_id', firstUser, lastUser))
    .where('state', '=', 'snoozed'),
);

/** Gives a snooze to the replacement, unless that is worse news, or its user has decided about it. */
export async function passSnoozeOn(
  tx: Transaction,
  { earlier, later }: Record<'earlier' | 'later', Severity & { id: string }>,
  { userId, until, at, now }: { userId: number; until: number | null; at: number; now: number },
): Promise<void> {
  if (isWorse(earlier, later)) return;
  const untouched = raw<boolean>`${entryOf(later.id, userId)} and state = 'open' and changed_at = 0`;
  await writeState(tx, untouched, { state: 'snoozed', snoozedUntil: until, by: { userAt: at, now } });
}

const writeSuperseded = prepareStateChange(
  (
    { id, laterId, isOwn, firstUser, lastUser }: Users & { id: string; laterId: string; isOwn: Flag },
    dialect,
  ) =>
    raw`notification_id = ${id} and user_id between ${firstUser} and ${lastUser}
      and (${isOwn} = 1 or state in ('open', 'snoozed'))
      and ${stateOfEntry(dialect, laterId, raw.ref('entries.user_id'))} is not null`,
);

const markReplaced = prepare((sql, { id }: { id: string }) =>
  sql.updateTable('notifications').set({ phase: 'replaced', due_at: null }).where('id', '=', id),
);

/**
 * Replaces the earlier notification for these users, who must already have the later one. It is removed if
 * both have the same sender, and otherwise stays as handled. A former member's entry is unchanged. After the
 * last batch of the audience, the earlier notification gives up its key.
 */
export async function replace(
  tx: Transaction,
  reports: Record<'earlier' | 'later', Report>,
  users: Users,
  now: number,
): Promise<void> {
  const { earlier, later } = reports;
  const { id } = earlier;
  const isOwn = earlier.sender_id === later.sender_id ? 1 : 0;
  const change = { state: isOwn ? 'removed' : 'handled', by: 'sender' } as const;
  async function supersede(): Promise<void> {
    // No signal is needed: these users have had one for the later notification.
    await writeSuperseded(tx, { id, laterId: later.id, isOwn, ...users }, change);
    if (users.lastUser === EVERYONE.lastUser && (await endUnlisted(tx, [id])).length === 0)
      await markReplaced(tx, { id });
  }
  // Statements run in the order of their calls, so the snoozes are read before they are overwritten.
  const [snoozes] = await awaitAll([selectSnoozes(tx, { id, ...users }), supersede()]);
  for (const { user_id, snoozed_until, changed_at } of snoozes.rows) {
    await passSnoozeOn(tx, reports, { userId: user_id, until: snoozed_until, at: changed_at, now });
  }
}

/** A notification that the user has or had, and the one that has replaced it. Undefined if none has. */
export async function findSuccession(
  reader: Reader,
  userId: number,
  id: string,
): Promise<Record<'earlier' | 'later', Severity & Pick<Holder, 'id' | 'created_at'>> | undefined> {
  const earlier = await reader.sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select(['id', 'priority', 'alarms', 'resolved', 'created_at', 'topic', 'key', 'sender_id'])
    .where(entryOf(id, userId))
    .executeTakeFirst();
  const holders = earlier ? await findByKey(reader, earlier) : [];
  const later =
    holders.find(({ unfinished }) => unfinished) ?? holders.find(({ phase }) => phase === 'delivered');
  return earlier && later && later.id !== id ? { earlier, later } : undefined;
}
