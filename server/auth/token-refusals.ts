import { cleanLine, shorten } from '../base/clean-text.ts';
import { SECOND } from '../base/time.ts';
import { type Context, perContext } from '../db/context.ts';

const REASON_CHARACTERS = 400;
/** A sender that is refused in a loop must not cost a write each time. */
const PAUSE_MS = 10 * SECOND;

const lastNotes = perContext(() => new Map<string, { status: number; at: number }>());

/** Keeps a token's last refusal for its owner to find, since its sender seldom reads it. Nobody waits for this. */
export function noteRefusal(
  context: Context,
  tokenId: string,
  { status, message }: { status: number; message: string },
): void {
  const at = context.now();
  const last = lastNotes(context).get(tokenId);
  // Other refusals are within the rate limit.
  if ([401, 429].includes(status) && last?.status === status && at - last.at < PAUSE_MS) return;
  lastNotes(context).set(tokenId, { status, at });
  const refusal = { last_refusal: shorten(cleanLine(message), REASON_CHARACTERS), last_refusal_at: at };
  context.db
    .write(({ sql }) => sql.updateTable('tokens').set(refusal).where('id', '=', tokenId).execute(), {
      durable: false,
    })
    .catch(() => {});
}
