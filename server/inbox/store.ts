import { dedupKeyOf, type SentContent } from '../../src/protocol/copies.ts';
import type { Content } from '../../src/protocol/notification.ts';
import { searchText, withAlarmTitle } from '../../src/protocol/search.ts';
import { MAX_REPEATS } from '../alerting/repeats.ts';
import type { Caller } from '../base/caller.ts';
import { fingerprint } from '../base/ids.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { countText, type NotificationRow } from '../db/notifications.ts';
import type { Outage } from '../db/on-call.ts';
import { prepare } from '../db/prepare.ts';
import type { Draft } from './draft.ts';

type Sender = Pick<Caller, 'name' | 'token'> & { userId: number | null };
type AddressedDraft = Draft & { topic: string };
type ContentColumns = Pick<
  NotificationRow,
  'key' | 'priority' | 'resolved' | 'content' | 'search' | 'likeness'
>;

const insertNotification = prepare((sql, row: NotificationRow) =>
  sql.insertInto('notifications').values({
    id: row.id,
    topic: row.topic,
    sender_id: row.sender_id,
    sender: row.sender,
    token_id: row.token_id,
    token_name: row.token_name,
    key: row.key,
    priority: row.priority,
    resolved: row.resolved,
    content: row.content,
    search: row.search,
    likeness: row.likeness,
    alarms: row.alarms,
    created_at: row.created_at,
    scheduled_at: row.scheduled_at,
    phase: row.phase,
    due_at: row.due_at,
    most_repeats: row.most_repeats,
    arrival: row.arrival,
  }),
);

function columnsOf(content: Content, origin: Omit<SentContent, keyof Content>): ContentColumns {
  const sent = { ...content, ...origin };
  return {
    key: content.key ?? null,
    priority: content.priority,
    resolved: content.resolved || content.rule?.handled ? 1 : 0,
    content: JSON.stringify(content),
    search: searchText(sent),
    likeness: fingerprint(dedupKeyOf(sent)),
  };
}

export function newRow(
  context: Context,
  { userId, name, token }: Sender,
  { topic, content, dueAt, alarms }: AddressedDraft,
): NotificationRow {
  const now = context.now();
  const createdAt = Math.max(now, Math.round(dueAt ?? now));
  const scheduled = createdAt > now;
  return {
    id: context.notificationId(createdAt),
    topic,
    sender_id: userId,
    sender: name,
    token_id: token?.id ?? null,
    token_name: token?.name ?? null,
    ...columnsOf(content, { topic, sender: name, tokenName: token?.name }),
    alarms: alarms?.join(' ') ?? null,
    created_at: createdAt,
    scheduled_at: scheduled ? now : null,
    phase: scheduled ? 'scheduled' : 'delivered',
    due_at: scheduled ? createdAt : null,
    distributed_to: null,
    repeat_at: null,
    most_repeats: content.repeat ? MAX_REPEATS : 0,
    arrival: null,
    take: null,
    alarm_priority: null,
    unsilenced: 0,
  };
}

/** What the row counts for in its sender's quota, as `TEXT_BYTES` works it out in the database. */
export function textBytesOf({ content, search }: NotificationRow): number {
  return Buffer.byteLength(content) + Buffer.byteLength(search);
}

/** Stores the row, in no inbox yet, and gives it its `arrival` unless it is scheduled or has one. */
export async function insertRow(tx: Transaction, row: NotificationRow): Promise<void> {
  if (row.phase === 'delivered') row.arrival ??= await tx.nextRevision();
  await insertNotification(tx, row);
  if (row.sender_id !== null) await countText(tx, { userId: row.sender_id, bytes: textBytesOf(row) });
}

/** Only for a row that is in no inbox yet, since a device never fetches a notification's content again. */
export async function rewriteContent(
  tx: Transaction,
  row: NotificationRow,
  content: Content,
): Promise<NotificationRow> {
  const { id, topic, sender, sender_id, token_name } = row;
  const columns = columnsOf(content, { topic, sender, tokenName: token_name ?? undefined });
  const rewritten = { ...row, ...columns };
  await tx.sql.updateTable('notifications').set(columns).where('id', '=', id).execute();
  if (sender_id !== null)
    await countText(tx, { userId: sender_id, bytes: textBytesOf(rewritten) - textBytesOf(row) });
  return rewritten;
}

const saveFinders = prepare(
  (sql, { id, search, alarm_priority }: Pick<NotificationRow, 'id' | 'search' | 'alarm_priority'>) =>
    sql.updateTable('notifications').set({ search, alarm_priority }).where('id', '=', id),
);

/** Lets a list's filters find a recovery by the title and the priority of its alarm. */
export async function indexByAlarm(
  tx: Transaction,
  recovery: NotificationRow,
  { title, priority }: Outage,
): Promise<void> {
  const { id, sender_id } = recovery;
  const search = withAlarmTitle(recovery.search, title);
  const bytes = textBytesOf({ ...recovery, search }) - textBytesOf(recovery);
  await saveFinders(tx, { id, search, alarm_priority: priority });
  if (sender_id !== null) await countText(tx, { userId: sender_id, bytes });
}

/** For the server's own notices, which no limit refuses. */
export async function storeNotification(
  context: Context,
  tx: Transaction,
  sender: Sender,
  draft: AddressedDraft,
): Promise<NotificationRow> {
  const row = newRow(context, sender, draft);
  await insertRow(tx, row);
  return row;
}
