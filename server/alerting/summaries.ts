// What quiet hours held back is summed up in one push when they end.
import { sql as raw } from 'kysely';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { enqueue } from '../outbox/push/enqueue.ts';
import { quietUntil } from './quiet-hours.ts';

interface Sleeper {
  id: number;
  quiet_hours: string | null;
}

export const planSummary = prepare(
  (sql, { userId, at }: { userId: number; at: number | null }) =>
    sql.updateTable('users').set({ summary_at: at }).where('id', '=', userId),
  { per: ['userId'] },
);

export function dueSummaries({ sql }: Reader, now: number, limit: number): Promise<Sleeper[]> {
  return sql
    .selectFrom('users')
    .select(['id', 'quiet_hours'])
    .where('summary_at', '<=', now)
    .limit(limit)
    .execute();
}

export async function summarise(
  context: Context,
  tx: Transaction,
  { id: userId, quiet_hours }: Sleeper,
): Promise<void> {
  const stillQuietUntil = quietUntil(quiet_hours, context.now());
  await planSummary(tx, { userId, at: stillQuietUntil ?? null });
  if (stillQuietUntil) return;
  const held = await tx.sql
    .updateTable('entries')
    .set({ hush: null })
    .where('user_id', '=', userId)
    .where((eb) => eb('hush', '=', raw.lit('held' as const)))
    .returning(['notification_id', 'state'])
    .execute();
  const open = held.filter((entry) => entry.state === 'open').map((entry) => entry.notification_id);
  // The summary rides on the newest of them. One alone goes as itself.
  const id = open.sort().at(-1);
  if (!id) return;
  const notification = { id, sender_id: null, priority: 3 } as const;
  const kind = open.length === 1 ? 'new' : 'summary';
  await enqueue(context, tx, { notification, kind, userId, summarises: open.length });
}
