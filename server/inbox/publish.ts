import type { Content, Notification } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { type NotificationRow, toNotification } from '../db/notifications.ts';
import { type Destination, findDestination, keyAt, nameFor } from '../topics/destination.ts';
import { policyOf } from '../topics/policy.ts';
import { assertRoomForTopic, createTopic } from '../topics/topics.ts';
import { admit, totalOf } from './admission.ts';
import { assertReplaceable, distribute } from './distribute.ts';
import type { Draft } from './draft.ts';
import { once } from './idempotency.ts';
import { findByKey, giveKey, type Holder } from './keys.ts';
import { watchQuota } from './quota-warning.ts';
import { Full, makingRoom } from './room.ts';
import { insertRow, newRow, textBytesOf } from './store.ts';
import { distributeForAWhile, writeWhenDistributed } from './unfinished.ts';
import { noteCancelled } from './waiting/recovery.ts';
import { replaceWaiting } from './waiting/waiting.ts';
import { hasSent } from './withdraw.ts';

export interface PublishOptions {
  idempotencyKey?: string | undefined;
  /** In ntfy, an id stands in for a key. If the caller sent the notification with this id, it is replaced. */
  replacesId?: string | undefined;
  /** Stores related rows in the notification's transaction. It must not refuse the publish. */
  alongside?(tx: Transaction, notification: NotificationRow): Promise<void>;
}

/** Where a draft goes, what is stored of it, and the notifications that have its key there. */
interface Placement {
  destination: Destination;
  content: Content;
  holders: Holder[];
}

/** Gives a monitor's report the key that it lacks, unless its topic has that turned off. */
async function withInferredKey(
  reader: Reader,
  topic: string,
  { content, inferredKey }: Draft,
  holders: Holder[],
): Promise<Content> {
  if (!inferredKey || (await policyOf(reader, topic)).tieRecoveries === false) return content;
  const { key, resolved, isVague } = inferredKey;
  return resolved && isVague && holders.length === 0
    ? content
    : { ...content, key, resolved: resolved || undefined };
}

/** Adds a note to a notification that went to its sender's inbox because its topic was deleted. */
function contentAt(destination: Destination, content: Content): Content {
  if (!destination.insteadOf) return content;
  const reason = `The topic "${destination.insteadOf}": it was deleted, so this came to its sender's own inbox.`;
  return {
    ...content,
    key: content.key && keyAt(destination, content.key),
    leftOut: [{ field: 'topic', reason }, ...(content.leftOut ?? [])],
  };
}

async function place(tx: Transaction, caller: Caller, draft: Draft): Promise<Placement> {
  const key = draft.content.key ?? draft.inferredKey?.key;
  const keyedAt = (at: Destination) => ({
    topic: at.topic,
    key: key === undefined ? null : keyAt(at, key),
    sender_id: caller.userId,
  });
  // The topic that was asked for is nearly always the destination, so one round trip serves all three.
  const asked = keyedAt({ topic: nameFor(caller, draft.topic) });
  const [destination, guessed] = await Promise.all([
    findDestination(tx, caller, draft.topic),
    findByKey(tx, asked),
    totalOf(tx, 'text', caller.userId),
  ]);
  const keyed = keyedAt(destination);
  const found = keyed.topic === asked.topic && keyed.key === asked.key ? guessed : await findByKey(tx, keyed);
  const content = contentAt(destination, await withInferredKey(tx, keyed.topic, draft, found));
  if (content.key !== undefined || draft.inferredKey?.resolved) tx.reserve('key', keyed.topic, keyed.key);
  return { destination, content, holders: content.key === undefined ? [] : found };
}

/** Every check that may refuse the draft, or make it run alone, comes before the first change. */
async function store(
  context: Context,
  tx: Transaction,
  caller: Caller,
  draft: Draft,
  { replacesId, alongside }: PublishOptions,
): Promise<NotificationRow> {
  const { userId } = caller;
  let { destination, content, holders } = await place(tx, caller, draft);
  const { topic, isFree } = destination;
  const row = newRow(context, caller, {
    ...draft,
    topic,
    content: await noteCancelled(tx, caller, content, holders),
  });
  if (replacesId && row.key !== null && (await hasSent(tx, caller, topic, replacesId))) {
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
    if (error instanceof Full) await watchQuota(context, caller, 0);
    throw error;
  });
  await Promise.all([
    row.phase === 'delivered' && row.arrival === null && distributeForAWhile(context, row.id),
    watchQuota(context, caller, textBytesOf(row)),
  ]);
  return toNotification(row, row.resolved ? 'handled' : 'open');
}
