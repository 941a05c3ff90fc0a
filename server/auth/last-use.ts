import { MINUTE } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { NOTE } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';

/** The time of last use is written only if it is off by this much, so that not every request causes a write. */
const PRECISION_MS = MINUTE;

const saveIn = (table: 'tokens' | 'sign_ins') =>
  prepare((sql, { id, now }: { id: string; now: number }) =>
    sql.updateTable(table).set({ last_used_at: now }).where('id', '=', id),
  );
const SAVE = { tokens: saveIn('tokens'), sign_ins: saveIn('sign_ins') };

/** Writes in the background and ignores a failure: the request's own queries will notice a broken database. */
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
