import type { Selectable } from 'kysely';
import type { Content, Notification, State } from '../../src/protocol/notification.ts';
import { iso } from '../base/time.ts';
import type { Tables } from './tables.ts';

export type NotificationRow = Selectable<Tables['notifications']>;

/** The states that a list shows unless it is asked for another. */
export const LISTED_STATES = ['open', 'snoozed', 'handled'] as const;

/** The columns that `toNotification` reads. */
export const SHOWN_COLUMNS = ['notifications.id', 'created_at', 'topic', 'sender', 'content'] as const;

export type ShownRow = Pick<NotificationRow, 'id' | 'created_at' | 'topic' | 'sender' | 'content'>;

export function toNotification(
  row: ShownRow,
  state: State,
  snoozedUntil: number | null = null,
): Notification {
  const content: Content = JSON.parse(row.content);
  return {
    id: row.id,
    createdAt: iso(row.created_at),
    topic: row.topic,
    sender: row.sender,
    ...content,
    state,
    snoozedUntil: iso(snoozedUntil),
  };
}
