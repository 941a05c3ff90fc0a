import { MINUTE } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { NOTE } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';

/** A last use is written only if it is off by this much, either way, so that using a credential is not a write each time. */
const PRECISION_MS = MINUTE;

const saveIn = (table: 'tokens' | 'sign_ins') =>
  prepare((sql, { id, now }: { id: string; now: number }) =>
    sql.updateTable(table).set({ last_used_at: now }).where('id', '=', id),
  );
const SAVE = { tokens: saveIn('tokens'), sign_ins: saveIn('sign_ins') };

/** Nobody waits for it, and a failure is let go: the request has its own way to notice a sick database. */
export function noteUse(
  context: Context,
  table: keyof typeof SAVE,
  id: string,
  lastUsedAt: number | null,
): void {
  const now = context.now();
  if (lastUsedAt !== null && Math.abs(now - lastUsedAt) < PRECISION_MS) return;
  context.db.write((tx) => SAVE[table](tx, { id, now }), NOTE).catch(() => {});
}
