import type { Notification } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { type NotificationRow, toNotification } from '../db/notifications.ts';
import { assertRoomForTopic, createTopic } from '../topics/topics.ts';
import { admit } from './admission.ts';
import { assertReplaceable, distribute } from './distribute.ts';
import type { Draft, Reviser } from './draft.ts';
import { once } from './idempotency.ts';
import { findByKey, giveKey, isSetAside } from './keys.ts';
import { place } from './place.ts';
import { watchQuota } from './quota-warning.ts';
import { makingRoom, QuotaFull } from './room.ts';
import { insertRow, newRow, textBytesOf } from './store.ts';
import { distributeForAWhile, writeWhenDistributed } from './unfinished.ts';
import { noteCancelled } from './waiting/recovery.ts';
import { replaceWaiting } from './waiting/waiting.ts';
import { hasSent } from './withdraw.ts';

export interface PublishOptions {
  idempotencyKey?: string | undefined;
  /** In ntfy, an id stands in for a key. If the caller sent the notification with this id, it is replaced. */
  replacesId?: string | undefined;
  revise?: Reviser | undefined;
  /** Stores related rows in the notification's transaction. It must not refuse the publish. */
  alongside?(tx: Transaction, notification: NotificationRow): Promise<void>;
}

/** Every check that may refuse the draft, or make it run alone, comes before the first change. */
async function store(
  context: Context,
  tx: Transaction,
  caller: Caller,
  draft: Draft,
  { replacesId, revise, alongside }: PublishOptions,
): Promise<NotificationRow> {
  const { userId } = caller;
  let { destination, content, holders, keyInPlay } = await place(tx, caller, draft, revise);
  const { topic, isFree } = destination;
  if (keyInPlay !== null) tx.reserve('key', topic, keyInPlay);
  const row = newRow(context, caller, {
    ...draft,
    topic,
    content: await noteCancelled(tx, caller, content, holders),
  });
  if (
    replacesId &&
    row.key !== null &&
    !isSetAside(content) &&
    (await hasSent(tx, caller, topic, replacesId))
  ) {
    tx.reserveAll();
    await giveKey(tx, replacesId, row.key);
    holders = await findByKey(tx, row);
  }
  // A scheduled notification is replaced now. A delivered one stays until its replacement is delivered.
  const replaced = holders.filter(({ phase }) => phase === 'scheduled' || row.phase === 'delivered');
  assertReplaceable(replaced);
  if (isFree) await assertRoomForTopic(tx, userId);
  await admit(context, tx, userId, { row, replaced });
  // Making a topic, and returning another user's waiting notification, change more than this key.
  if (isFree || replaced.some(({ phase, sender_id }) => phase === 'scheduled' && sender_id !== userId))
    tx.reserveAll();

  if (isFree) await createTopic(tx, topic, context.now(), caller);
  await insertRow(tx, row);
  await alongside?.(tx, row);
  await replaceWaiting(context, tx, row, replaced);
  if (row.phase === 'delivered' && !(await distribute(context, tx, row))) row.arrival = null;
  return row;
}

/**
 * Stores the notification, its inbox entries and its pushes in one durable transaction. For a large audience,
 * that transaction covers the first batch, and further transactions the rest.
 */
export async function publish(
  context: Context,
  caller: Caller,
  draft: Draft,
  options: PublishOptions = {},
): Promise<Notification> {
  function storeOnce(tx: Transaction): Promise<NotificationRow> {
    const { idempotencyKey: key } = options;
    const storing = () => store(context, tx, caller, draft, options);
    if (key === undefined) return storing();
    tx.reserve('idempotency', caller.userId, key);
    return once(tx, { caller, key, draft, now: context.now() }, storing);
  }

  const row = await makingRoom(context, caller, () =>
    writeWhenDistributed(context, storeOnce, { together: 'publishes' }),
  ).catch(async (error: unknown) => {
    // The quota may have been lowered, and so be full with no warning yet.
    if (error instanceof QuotaFull) await watchQuota(context, caller, 0);
    throw error;
  });
  await Promise.all([
    row.phase === 'delivered' && row.arrival === null && distributeForAWhile(context, row.id),
    watchQuota(context, caller, textBytesOf(row)),
  ]);
  return toNotification(row, row.resolved ? 'handled' : 'open');
}
