import { type Expression, sql as raw, type Selectable, type SqlBool } from 'kysely';
import type { Content, Notification, State } from '../../src/protocol/notification.ts';
import { iso } from '../base/time.ts';
import type { Reader, Transaction } from './database.ts';
import { outageOf, showOutage, showTake, takeOf } from './on-call.ts';
import { prepare } from './prepare.ts';
import type { Flag, Tables } from './tables.ts';

export type NotificationRow = Selectable<Tables['notifications']>;

/** The states that a list shows unless it is asked for another. */
export const LISTED_STATES = ['open', 'snoozed', 'handled'] as const;

/** The columns that `toNotification` reads. */
export const SHOWN_COLUMNS = [
  'notifications.id',
  'created_at',
  'topic',
  'sender',
  'token_name',
  'content',
  'phase',
  'take',
] as const;

export type ShownRow = Pick<
  NotificationRow,
  'id' | Exclude<(typeof SHOWN_COLUMNS)[number], 'notifications.id'>
>;

export interface Handler {
  user: string;
  at: number;
}

/** 1 if several users got the notification. */
export const TEAM = raw<1 | null>`(
  select 1 from entries as others where others.notification_id = notifications.id limit 1 offset 1
)`.as('team');

/** Select these beside `SHOWN_COLUMNS` wherever a user is shown what has become of the notification. */
export const PROGRESS = [
  TEAM,
  raw<string | null>`(select handlers from handlings where handled_id = notifications.id)`.as('handlers'),
  raw<string | null>`(select outage from incidents where report_id = notifications.id)`.as('outage'),
  raw<Flag | null>`(select stopped from escalations where escalations.notification_id = notifications.id)`.as(
    'stopped',
  ),
] as const;

export interface Progress {
  team?: 1 | null;
  handlers?: string | null;
  outage?: string | null;
  stopped?: Flag | null;
}

/** A literal, not a parameter, since only then is the partial index used. */
export const IS_SCHEDULED = raw<boolean>`phase = 'scheduled'`;

/** True while only a part of a large audience has the notification. */
export const IS_UNFINISHED = raw<boolean>`(phase = 'delivered' and distributed_to is not null)`;
export const UNFINISHED = raw<Flag>`case when ${IS_UNFINISHED} then 1 else 0 end`.as('unfinished');

/** What a notification counts for in its sender's `text_bytes`. */
export const TEXT_BYTES = raw<number>`octet_length(content) + octet_length(search)`;

/** The columns of an entry that only its own user is shown. */
export const OWN_TIMES = ['snoozed_until', 'returned_at'] as const;
export type OwnTimes = Pick<Tables['entries'], (typeof OWN_TIMES)[number]>;

const DAMAGED: Content & { damaged: true } = {
  ...{ title: 'Damaged notification', body: '', markdown: false, priority: 3, tags: [], actions: [] },
  damaged: true,
};

/** Never throws, so that one damaged row holds up nothing else. */
export function contentOf(stored: string): Content & { damaged?: true } {
  try {
    const content: Content = JSON.parse(stored);
    const { title, body, priority, tags, actions } = content;
    const hasTexts = typeof title === 'string' && typeof body === 'string';
    return hasTexts && priority >= 1 && priority <= 5 && Array.isArray(tags) && Array.isArray(actions)
      ? content
      : DAMAGED;
  } catch {
    return DAMAGED;
  }
}

export function toNotification(row: ShownRow & Progress, state: State, own?: OwnTimes): Notification {
  const content = contentOf(row.content);
  const handlers: Handler[] = JSON.parse(row.handlers ?? '[]');
  const [take, outage] = [takeOf(row.take), outageOf(row.outage)];
  return {
    id: row.id,
    createdAt: iso(row.created_at),
    topic: row.topic,
    sender: row.sender,
    tokenName: row.token_name ?? undefined,
    ...content,
    replaced: row.phase === 'replaced' || undefined,
    state,
    snoozedUntil: iso(own?.snoozed_until ?? null),
    returnedAt: iso(own?.returned_at ?? null),
    handledBy: handlers.length > 0 ? handlers.map(({ user, at }) => ({ user, at: iso(at) })) : undefined,
    team: row.team ? true : undefined,
    takenBy: take && showTake(take),
    outage: outage && showOutage(outage, row.stopped === 1),
  };
}

export function readRow({ sql }: Reader, id: string): Promise<NotificationRow> {
  return sql.selectFrom('notifications').selectAll().where('id', '=', id).executeTakeFirstOrThrow();
}

export const countText = prepare(
  (sql, { userId, bytes }: { userId: number; bytes: number }) =>
    sql
      .updateTable('users')
      .set({ text_bytes: raw`text_bytes + ${bytes}` })
      .where('id', '=', userId),
  { per: ['userId'], adding: 'bytes' },
);

export interface Share {
  sender_id: number | null;
  bytes: number;
}

/** Subtracts these bytes from their senders' `text_bytes`. */
export async function uncountText(tx: Transaction, shares: Share[]): Promise<void> {
  const sums = new Map<number | null, number>();
  for (const { sender_id, bytes } of shares) sums.set(sender_id, (sums.get(sender_id) ?? 0) + bytes);
  for (const [userId, bytes] of sums) {
    if (userId !== null) await countText(tx, { userId, bytes: -bytes });
  }
}

export async function deleteNotifications(tx: Transaction, which: Expression<SqlBool>): Promise<void> {
  const shares = await tx.sql
    .selectFrom('notifications')
    .select((eb) => ['sender_id', eb.fn.sum<number>(TEXT_BYTES).as('bytes')])
    .where(which)
    .where('phase', '<>', 'ended')
    .groupBy('sender_id')
    .execute();
  await uncountText(tx, shares);
  await tx.sql.deleteFrom('notifications').where(which).execute();
}
