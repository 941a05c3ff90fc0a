// Works out where a draft goes, and what becomes of it there.
import type { Content } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { type Destination, findDestination, keyAt, nameFor } from '../topics/destination.ts';
import { policyOf } from '../topics/policy.ts';
import { totalOf } from './admission.ts';
import { type Draft, type Reviser, withNote } from './draft.ts';
import { findByKey, type Holder, withoutKey, yieldsKey } from './keys.ts';

interface Placement {
  destination: Destination;
  /** What is stored of the draft. */
  content: Content;
  /** The notifications that have its key there. */
  holders: Holder[];
  /** The key on whose holders the outcome depends, even if the content ends up without it. */
  keyInPlay: string | null;
}

const unchanged: Reviser = async (_reader, _topic, _caller, draft) => draft;

/** Gives a monitor's report the key that it lacks, and marks its recovery, unless its topic has that turned off. */
async function withInferredKey(
  reader: Reader,
  topic: string,
  { content, inferredKey }: Draft,
  holders: Holder[],
): Promise<Content> {
  if (!inferredKey || (await policyOf(reader, topic)).tieRecoveries === false) return content;
  const { key, resolved, isVague } = inferredKey;
  if (resolved && isVague && holders.length === 0) return content;
  return { ...content, key: content.key ?? key, resolved: content.resolved || resolved || undefined };
}

/** Adds a note to a notification that went to its sender's inbox because its topic was deleted. */
function contentAt(destination: Destination, content: Content): Content {
  if (!destination.insteadOf) return content;
  const reason = `The topic "${destination.insteadOf}": it was deleted, so this came to its sender's own inbox.`;
  return withNote({ ...content, key: content.key && keyAt(destination, content.key) }, 'topic', reason);
}

export async function place(
  tx: Transaction,
  caller: Caller,
  sent: Draft,
  revise = unchanged,
): Promise<Placement> {
  function keyedAt(at: Destination, { content, inferredKey }: Draft): Parameters<typeof findByKey>[1] {
    const key = content.key ?? inferredKey?.key;
    return { topic: at.topic, key: key === undefined ? null : keyAt(at, key), sender_id: caller.userId };
  }
  // The topic and the key that were asked for are nearly always the final ones, so one round trip serves all.
  const asked = keyedAt({ topic: nameFor(caller, sent.topic) }, sent);
  const [destination, askedDraft, askedHolders] = await Promise.all([
    findDestination(tx, caller, sent.topic),
    revise(tx, asked.topic, caller, sent),
    findByKey(tx, asked),
    // Read ahead for `admit`, which then finds the total without a round trip.
    totalOf(tx, 'text', caller.userId),
  ]);
  const { topic } = destination;
  const draft = topic === asked.topic ? askedDraft : await revise(tx, topic, caller, sent);
  const keyed = keyedAt(destination, draft);
  const found = topic === asked.topic && keyed.key === asked.key ? askedHolders : await findByKey(tx, keyed);

  const content = contentAt(destination, await withInferredKey(tx, topic, draft, found));
  const keyInPlay = content.key !== undefined || draft.inferredKey?.resolved ? keyed.key : null;
  // A waiting notification is compared with the key's holder when it is due.
  if (!draft.dueAt && content.key !== undefined && yieldsKey(content, found))
    return { destination, content: withoutKey(content), holders: [], keyInPlay };
  return { destination, content, holders: content.key === undefined ? [] : found, keyInPlay };
}
