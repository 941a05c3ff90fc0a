import { cleanLine, shorten } from '../base/clean-text.ts';
import { SECOND } from '../base/time.ts';
import { type Context, perContext } from '../db/context.ts';
import { NOTE } from '../db/database.ts';

const REASON_CHARACTERS = 400;
/** A sender that is refused in a loop must not cost a write each time. */
const PAUSE_MS = 10 * SECOND;

const lastNotes = perContext(() => new Map<string, { reason: string; at: number }>());

/**
 * Stores a token's last refusal for its owner to see, since scripts seldom read the response. Writes in the
 * background.
 */
export function noteRefusal(context: Context, tokenId: string, message: string): void {
  const reason = shorten(cleanLine(message), REASON_CHARACTERS);
  const at = context.now();
  const last = lastNotes(context).get(tokenId);
  if (last?.reason === reason && Math.abs(at - last.at) < PAUSE_MS) return;
  lastNotes(context).set(tokenId, { reason, at });
  const refusal = { last_refusal: reason, last_refusal_at: at };
  context.db
    .write(({ sql }) => sql.updateTable('tokens').set(refusal).where('id', '=', tokenId).execute(), NOTE)
    .catch(() => {});
}
