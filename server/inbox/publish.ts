import type { Content, Notification } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { type NotificationRow, toNotification } from '../db/notifications.ts';
import { type Destination, enterTopic, keyAt } from '../topics/destination.ts';
import { policyOf } from '../topics/policy.ts';
import { distribute } from './distribute.ts';
import type { Draft } from './draft.ts';
import { once } from './idempotency.ts';
import { findByKey } from './keys.ts';
import { assertWithinQuota, makingRoom } from './room.ts';
import { storeNotification } from './store.ts';
import { distributeForAWhile, writeWhenDistributed } from './unfinished.ts';
import { assertRoomToWait, replaceWaiting } from './waiting/waiting.ts';

export interface PublishOptions {
  idempotencyKey?: string | undefined;
  /** Runs in the same transaction, for what must be stored with the notification or not at all. */
  alongside?(tx: Transaction, notification: NotificationRow): Promise<void>;
}

/** Gives a monitor's report the key that it lacks, unless its topic has that turned off. */
async function tied(
  tx: Transaction,
  { userId }: Caller,
  destination: Destination,
  { content, tie }: Draft,
): Promise<Content> {
  const { topic } = destination;
  if (!tie || (await policyOf(tx, topic)).tieRecoveries === false) return content;
  const { key, resolved, isVague } = tie;
  if (resolved && isVague) {
    const keyed = { topic, key: keyAt(destination, key), sender_id: userId };
    tx.reserve('key', topic, keyed.key);
    if ((await findByKey(tx, keyed)).length === 0) return content;
  }
  return { ...content, key, resolved: resolved || undefined };
}

/** One that could not go to its topic says so. */
function contentAt(destination: Destination, content: Content): Content {
  if (!destination.insteadOf) return content;
  const reason = `The topic "${destination.insteadOf}": it was deleted, so this came to its sender's own inbox.`;
  return {
    ...content,
    key: content.key && keyAt(destination, content.key),
    leftOut: [{ field: 'topic', reason }, ...(content.leftOut ?? [])],
  };
}

/**
 * Stores the notification, its inbox entries and its pushes in one durable transaction. For a large audience that
 * holds the first part of them, and others follow.
 */
export async function publish(
  context: Context,
  caller: Caller,
  draft: Draft,
  options: PublishOptions = {},
): Promise<Notification> {
  async function store(tx: Transaction): Promise<NotificationRow> {
    const destination = await enterTopic(tx, caller, draft.topic, context.now());
    const { topic } = destination;
    const content = contentAt(destination, await tied(tx, caller, destination, draft));
    if (content.key !== undefined) tx.reserve('key', topic, content.key);
    const { row, textBytes } = await storeNotification(context, tx, caller, {
      topic,
      content,
      dueAt: draft.dueAt,
      alarms: draft.alarms,
    });
    await options.alongside?.(tx, row);
    // One that is still waiting gives way now. One in the inbox stays until its replacement arrives.
    const replacing = replaceWaiting(context, tx, row);
    await tx.meanwhile(replacing);
    if (row.phase === 'scheduled') await replacing.then(() => assertRoomToWait(tx, caller));
    else if (!(await distribute(context, tx, row))) row.arrival = null;
    await assertWithinQuota(context, tx, caller, await textBytes);
    return row;
  }

  const { idempotencyKey: key } = options;
  const row = await makingRoom(context, caller, () =>
    writeWhenDistributed(
      context,
      (tx) => (key === undefined ? store(tx) : once(tx, { caller, key, draft, now: context.now() }, store)),
      { together: 'publishes' },
    ),
  );
  if (row.phase === 'delivered' && row.arrival === null) await distributeForAWhile(context, row.id);
  return toNotification(row, row.resolved ? 'handled' : 'open');
}
