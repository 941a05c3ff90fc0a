import { MINUTE } from '../base/time.ts';
import type { Context } from '../db/context.ts';

/** A last use is written at most this often, so that using a credential is not a write each time. */
const PRECISION_MS = MINUTE;

/** Nobody waits for it, and a failure is let go: the request has its own way to notice a sick database. */
export function noteUse(
  context: Context,
  table: 'tokens' | 'sign_ins',
  id: string,
  lastUsedAt: number | null,
): void {
  const now = context.now();
  if (lastUsedAt !== null && now - lastUsedAt < PRECISION_MS) return;
  context.db
    .write(({ sql }) => sql.updateTable(table).set({ last_used_at: now }).where('id', '=', id).execute(), {
      durable: false,
    })
    .catch(() => {});
}
