// A recovery cancels the scheduled notification with its key. Nobody has seen that notification, so the
// recovery names it.
import type { Content } from '../../../src/protocol/notification.ts';
import { openingOf } from '../../../src/protocol/plain-text.ts';
import type { Caller } from '../../base/caller.ts';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import { iso } from '../../base/time.ts';
import type { Reader } from '../../db/database.ts';
import { readRow, type ShownRow, toNotification } from '../../db/notifications.ts';
import { may } from '../../topics/access.ts';
import { withNote } from '../draft.ts';
import type { Holder } from '../keys.ts';

const NAME_CHARACTERS = 100;

/** A waiting notification's title, or else the start of its text, on one line. */
export function nameOfWaiting(row: ShownRow): string {
  const said = toNotification(row, 'open');
  const name = said.title || openingOf(said, NAME_CHARACTERS + 1) || (said.file?.name ?? '');
  return shorten(cleanLine(name), NAME_CHARACTERS);
}

/** `holders` are the notifications that have the content's key. */
export async function noteCancelled(
  reader: Reader,
  caller: Caller,
  content: Content,
  holders: Holder[],
): Promise<Content> {
  const waiting = holders.find(({ phase }) => phase === 'scheduled');
  if (!content.resolved || !waiting) return content;
  const row = await readRow(reader, waiting.id);
  // The note is in the answer to the caller, who may not read what another sender has waiting.
  const name = may(caller, 'follow', waiting) ? `"${nameOfWaiting(row)}"` : `from ${row.sender}`;
  const reason = `The waiting notification ${name} (${row.id}, due ${iso(row.created_at)}): this recovery has its key, and cancelled it.`;
  return withNote(content, 'key', reason);
}
