// What the server itself tells one user, in their own inbox. A later notice with the same key replaces an earlier one.
import type { Content } from '../../src/protocol/notification.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { ownInbox } from '../topics/names.ts';
import { findByKey } from './keys.ts';
import { storeNotification } from './store.ts';
import { retract } from './withdraw.ts';

export type Notice = Pick<Content, 'title' | 'body' | 'priority'> & { key: string };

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

/** Lists a notice that no longer holds as handled. */
export async function closeNotice(
  tx: Transaction,
  { userId, name }: User,
  key: string,
  now: number,
): Promise<void> {
  for (const { id, phase } of await findByKey(tx, { topic: ownInbox(name), key, sender_id: userId }))
    if (phase === 'delivered') await retract(tx, id, 'handled', now);
}
