// A recovery cancels the notification that waits under its key. Nobody has seen that one, so the recovery names it.
import type { Content } from '../../../src/protocol/notification.ts';
import { openingOf } from '../../../src/protocol/plain-text.ts';
import type { Caller } from '../../base/caller.ts';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import type { Transaction } from '../../db/database.ts';
import { SHOWN_COLUMNS, type ShownRow, toNotification } from '../../db/notifications.ts';
import { may } from '../../topics/access.ts';
import { assertTopicName, ownInbox } from '../../topics/names.ts';
import type { Draft } from '../draft.ts';
import { findByKey } from '../keys.ts';

const NAME_CHARACTERS = 100;

/** A waiting notification's title, or else the start of its text, on one line. */
export function nameOfWaiting(row: ShownRow): string {
  const said = toNotification(row, 'open');
  const name = said.title || openingOf(said, NAME_CHARACTERS + 1) || (said.file?.name ?? '');
  return shorten(cleanLine(name), NAME_CHARACTERS);
}

async function withNote(tx: Transaction, caller: Caller, topic: string, content: Content): Promise<Content> {
  const { key, resolved } = content;
  if (!resolved || key === undefined) return content;
  tx.reserve('key', topic, key);
  const holders = await findByKey(tx, { topic, key, sender_id: caller.userId });
  const waiting = holders.find(({ phase }) => phase === 'scheduled');
  if (!waiting) return content;
  const row = await tx.sql
    .selectFrom('notifications')
    .select(SHOWN_COLUMNS)
    .where('id', '=', waiting.id)
    .executeTakeFirstOrThrow();
  // The note is in the answer to the caller, who may not read what another sender has waiting.
  const name = may(caller, 'follow', waiting) ? `"${nameOfWaiting(row)}"` : `from ${row.sender}`;
  const due = new Date(row.created_at).toISOString();
  const reason = `The waiting notification ${name} (${row.id}, due ${due}): this recovery has its key, and cancelled it.`;
  return { ...content, leftOut: [{ field: 'key', reason }, ...(content.leftOut ?? [])] };
}

/**
 * Gives the function that adds that note to the content as it will be stored. The search starts at once, in the topic
 * as it was asked for, which is nearly always the destination. That saves a recovery a round trip on PostgreSQL.
 */
export async function prepareCancellationNote(
  tx: Transaction,
  caller: Caller,
  draft: Draft,
): Promise<(topic: string, content: Content) => Promise<Content>> {
  const asked = draft.topic ?? caller.token?.topic ?? ownInbox(caller.name);
  assertTopicName(asked);
  const early = withNote(tx, caller, asked, draft.content);
  await tx.meanwhile(early);
  return (topic, content) =>
    topic === asked && content === draft.content ? early : withNote(tx, caller, topic, content);
}
