import type { Content, Notification } from '../../src/protocol/notification.ts';
import { searchText } from '../../src/protocol/search.ts';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { type NotificationRow, toNotification } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { enterTopic } from '../topics/topics.ts';
import { distribute } from './distribute.ts';
import type { Draft } from './draft.ts';
import { once } from './idempotency.ts';
import { endNotification, findByKey } from './withdraw.ts';

/** How many times `repeat` alerts again. */
export const MAX_REPEATS = 30;

export interface PublishOptions {
  idempotencyKey?: string | undefined;
  /** For news that needs nobody, such as an alert that has resolved: it is listed as handled, with no push. */
  handled?: boolean;
  /** Runs in the same transaction, for what must be stored with the notification or not at all. */
  alongside?(tx: Transaction, notification: NotificationRow): Promise<void>;
}

const insertNotification = prepare((sql, row: NotificationRow) =>
  sql.insertInto('notifications').values({
    id: row.id,
    topic: row.topic,
    sender_id: row.sender_id,
    sender: row.sender,
    token_id: row.token_id,
    key: row.key,
    priority: row.priority,
    content: row.content,
    search: row.search,
    created_at: row.created_at,
    phase: row.phase,
    due_at: row.due_at,
    repeats_left: row.repeats_left,
  }),
);

/** Stores the notification, its inbox entries and its pushes in one durable transaction. */
export async function publish(
  context: Context,
  caller: Caller,
  draft: Draft,
  options: PublishOptions = {},
): Promise<Notification> {
  const { content } = draft;
  const state = options.handled ? 'handled' : 'open';

  async function store(tx: Transaction): Promise<NotificationRow> {
    const topic = await enterTopic(tx, caller, draft.topic);
    const now = context.now();
    const createdAt = Math.max(now, Math.round(draft.dueAt ?? now));
    const scheduled = createdAt > now;
    const row: NotificationRow = {
      id: context.notificationId(createdAt),
      topic,
      sender_id: caller.userId,
      sender: caller.name,
      token_id: caller.token?.id ?? null,
      key: content.key ?? null,
      priority: content.priority,
      content: JSON.stringify(content),
      search: searchText(content),
      created_at: createdAt,
      phase: scheduled ? 'scheduled' : 'delivered',
      due_at: scheduled ? createdAt : nextRepeat(content, now),
      repeats_left: content.repeat ? MAX_REPEATS : 0,
    };
    // One that is still waiting gives way now. One in the inbox stays until its replacement arrives.
    for (const earlier of await findByKey(tx, row)) {
      if (earlier.phase === 'scheduled') await endNotification(tx, earlier.id);
    }
    await insertNotification(tx, row);
    await options.alongside?.(tx, row);
    if (!scheduled) await distribute(context, tx, row, state);
    return row;
  }

  const { idempotencyKey: key } = options;
  const row = await context.db.write((tx) =>
    key === undefined ? store(tx) : once(tx, { caller, key, draft, now: context.now() }, store),
  );
  return toNotification(row, state);
}

export function nextRepeat({ repeat }: Content, now: number): number | null {
  return repeat ? now + Math.round(repeat * 1000) : null;
}
