import { dedupKeyOf } from '../../src/protocol/copies.ts';
import { searchText } from '../../src/protocol/search.ts';
import { MAX_REPEATS } from '../alerting/repeats.ts';
import type { Caller } from '../base/caller.ts';
import { fingerprint } from '../base/ids.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { countText, type NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Draft } from './draft.ts';

type Sender = Pick<Caller, 'userId' | 'name' | 'token'>;

const insertNotification = prepare(
  (sql, row: NotificationRow) =>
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
  { per: ['id'] },
);

/** Stores the notification alone, and says how much text its sender then has. */
export async function storeNotification(
  context: Context,
  tx: Transaction,
  { userId, name, token }: Sender,
  { topic, content, dueAt, alarms }: Draft & { topic: string },
): Promise<{ row: NotificationRow; textBytes: Promise<number> }> {
  const now = context.now();
  const createdAt = Math.max(now, Math.round(dueAt ?? now));
  const scheduled = createdAt > now;
  const row: NotificationRow = {
    id: context.notificationId(createdAt),
    topic,
    sender_id: userId,
    sender: name,
    token_id: token?.id ?? null,
    token_name: token?.name ?? null,
    key: content.key ?? null,
    priority: content.priority,
    resolved: content.resolved ? 1 : 0,
    content: JSON.stringify(content),
    search: searchText({ ...content, topic }),
    likeness: fingerprint(dedupKeyOf({ ...content, topic, sender: name, tokenName: token?.name })),
    alarms: alarms?.join(' ') ?? null,
    created_at: createdAt,
    scheduled_at: scheduled ? now : null,
    phase: scheduled ? 'scheduled' : 'delivered',
    due_at: scheduled ? createdAt : null,
    distributed_to: null,
    repeat_at: null,
    most_repeats: content.repeat ? MAX_REPEATS : 0,
    arrival: scheduled ? null : await tx.nextRevision(),
  };
  await tx.meanwhile(insertNotification(tx, row));
  const bytes = Buffer.byteLength(row.content) + Buffer.byteLength(row.search);
  const textBytes = countText(tx, { userId, bytes }).then(({ rows }) => rows[0]?.text_bytes ?? 0);
  await tx.meanwhile(textBytes);
  return { row, textBytes };
}
