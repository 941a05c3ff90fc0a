// What the server itself tells one user, in their own inbox. A later notice with the same key replaces an earlier one.
import type { Content } from '../../src/protocol/notification.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { ownInbox } from '../topics/names.ts';
import { storeNotification } from './store.ts';

export type Notice = Pick<Content, 'title' | 'body' | 'priority' | 'key' | 'file'>;

interface User {
  userId: number;
  name: string;
}

/** Call `distribute` with the result. */
export function storeNotice(
  context: Context,
  tx: Transaction,
  user: User,
  notice: Notice,
): Promise<NotificationRow> {
  const content = { ...notice, markdown: false, tags: [], actions: [] };
  return storeNotification(context, tx, user, { topic: ownInbox(user.name), content });
}
