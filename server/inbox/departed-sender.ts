// When an account goes, its tokens and its waiting notifications stop. Those who relied on them are told.
import type { Translate } from '../../src/protocol/language.ts';
import { LIMITS } from '../../src/protocol/limits.ts';
import { removeAccount } from '../auth/removal.ts';
import type { Caller } from '../base/caller.ts';
import { shorten } from '../base/clean-text.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { IS_SCHEDULED, SHOWN_COLUMNS } from '../db/notifications.ts';
import { findLanguage, type UserRow } from '../db/users.ts';
import { distribute } from './distribute.ts';
import { type Notice, storeNotice } from './notices.ts';
import { nameOfWaiting } from './waiting/recovery.ts';

/** A notice names this many tokens and this many waiting notifications, and counts the rest. */
const NAMED = 10;

interface Stopped {
  tokens: string[];
  waitingIds: string[];
}

/** A token counts for the topic that it is limited to, or else for each topic that it has sent to. */
async function findTokens({ sql }: Reader, user: UserRow, now: number) {
  const live = sql
    .selectFrom('tokens')
    .where('user_id', '=', user.id)
    .where((eb) => eb.or([eb('expires_at', 'is', null), eb('expires_at', '>', now)]));
  const limited = live.select(['id', 'name', 'topic']).where('topic', 'is not', null);
  const used = live
    .innerJoin('notifications', 'token_id', 'tokens.id')
    .select(['tokens.id', 'name', 'notifications.topic']);
  const writable = sql
    .selectFrom('members')
    .select('topic')
    .where('user_id', '=', user.id)
    .where('role', 'in', ['owner', 'writer']);
  return sql
    .selectFrom(limited.union(used).as('senders'))
    .select(['name', 'topic'])
    .where('topic', 'in', user.admin ? sql.selectFrom('topics').select('name as topic') : writable)
    .orderBy('name')
    .$narrowType<{ topic: string }>()
    .execute();
}

async function findStopped(reader: Reader, user: UserRow, now: number): Promise<Map<string, Stopped>> {
  const byTopic = new Map<string, Stopped>();
  function stoppedIn(topic: string): Stopped {
    const stopped = byTopic.get(topic) ?? { tokens: [], waitingIds: [] };
    byTopic.set(topic, stopped);
    return stopped;
  }
  for (const { topic, name } of await findTokens(reader, user, now)) stoppedIn(topic).tokens.push(name);
  const waiting = await reader.sql
    .selectFrom('notifications')
    .select(['id', 'topic'])
    .where(IS_SCHEDULED)
    .where('sender_id', '=', user.id)
    .orderBy('id')
    .execute();
  for (const { topic, id } of waiting) stoppedIn(topic).waitingIds.push(id);
  return byTopic;
}

/** The topic's owners. Where only readers are left it is the admins, who alone can take the topic over. */
async function findResponsible({ sql }: Reader, topic: string, departedId: number) {
  const others = sql.selectFrom('users').where('suspended', '=', 0).where('id', '<>', departedId);
  const members = await others
    .innerJoin('members', 'user_id', 'id')
    .select(['id', 'name', 'role'])
    .where('topic', '=', topic)
    .execute();
  const owners = members.filter(({ role }) => role === 'owner');
  if (owners.length > 0 || members.length === 0) return { users: owners, areOwners: true };
  return { users: await others.select(['id', 'name']).where('admin', '=', 1).execute(), areOwners: false };
}

async function nameWaiting({ sql }: Reader, ids: string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const rows = await sql
    .selectFrom('notifications')
    .select(SHOWN_COLUMNS)
    .where('id', 'in', ids.slice(0, NAMED))
    .orderBy('id')
    .execute();
  return rows.map(nameOfWaiting);
}

function section(t: Translate, heading: string, names: string[], total: number): string[] {
  if (total === 0) return [];
  const lines = names.slice(0, NAMED).map((name) => `• ${name}`);
  const count = total - lines.length;
  if (lines.length > 0 && count > 0) lines.push(t('and {count, plural, other {# more}}', { count }));
  return [[heading, ...lines].join('\n')];
}

function writeNotice(
  t: Translate,
  { name, topic }: Record<'name' | 'topic', string>,
  { tokens, waitingIds: { length: count } }: Stopped,
  titles: string[],
): Notice {
  const paragraphs = [
    t('{name} no longer has access to this server.', { name }),
    ...section(t, t('Tokens that no longer work: {count}', { count: tokens.length }), tokens, tokens.length),
    ...section(t, t('Waiting notifications that will not come: {count}', { count }), titles, count),
  ];
  return {
    title: shorten(t('{name} can no longer send to "{topic}"', { name, topic }), LIMITS.titleCharacters),
    body: paragraphs.join('\n\n'),
    priority: 3,
  };
}

/** Puts a notice for each topic in its owners' own inboxes. Call it while the user's tokens are still stored. */
export async function tellWhatStops(context: Context, tx: Transaction, user: UserRow): Promise<void> {
  for (const [topic, stopped] of await findStopped(tx, user, context.now())) {
    const { users, areOwners } = await findResponsible(tx, topic, user.id);
    // Only an owner may see what waits in a topic.
    const titles = areOwners ? await nameWaiting(tx, stopped.waitingIds) : [];
    for (const { id: userId, name } of users) {
      const { t } = await findLanguage(tx, userId);
      const notice = writeNotice(t, { name: user.name, topic }, stopped, titles);
      await distribute(context, tx, await storeNotice(context, tx, { userId, name }, notice));
    }
  }
}

export function removeUser(context: Context, name: string, by?: Caller): Promise<void> {
  return removeAccount(context, name, by, tellWhatStops);
}
