import { sql as raw } from 'kysely';
import { groupBy } from '../base/group-by.ts';
import { DAY } from '../base/time.ts';
import type { Transaction } from '../db/database.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import type { Flag, Tables } from '../db/tables.ts';
import type { Outcome } from './outcome.ts';

/** For how long finished deliveries are kept. */
export const TRAIL_MS = 30 * DAY;

interface Change extends Pick<Tables['deliveries'], 'status' | 'due_at' | 'finished_at' | 'last_error'> {
  wait_ms: number;
  shrink: Flag;
}

/** A row that is no longer `sending` has been queued again meanwhile, and is left unchanged. */
const updateDeliveries = prepare((sql, change: Change & { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({
      status: change.status,
      due_at: change.due_at,
      wait_ms: change.wait_ms,
      finished_at: change.finished_at,
      last_error: raw`coalesce(${change.last_error}, last_error)`,
      shrunk: raw`shrunk | ${change.shrink}`,
    })
    .where(oneOf(dialect, 'id', change.ids))
    .where('status', '=', 'sending'),
);

/** Writes what became of deliveries, with one statement for all that fared alike. */
export async function record(tx: Transaction, outcomes: Outcome[], now: number): Promise<void> {
  const byResult = groupBy(outcomes, ({ kind, pauseMs, error }) => `${kind} ${pauseMs} ${error}`);
  for (const alike of byResult.values()) {
    const ids = alike.map(({ delivery }) => delivery.id);
    await updateDeliveries(tx, { ids, ...changeFor(alike[0], now) });
  }
}

function changeFor({ kind, error, pauseMs = 0, notBeforeMs = 0, shrink }: Outcome, now: number): Change {
  const notes = { last_error: error ?? null, wait_ms: notBeforeMs, shrink: shrink ? 1 : 0 } as const;
  if (kind === 'retry') return { status: 'waiting', due_at: now + pauseMs, finished_at: null, ...notes };
  return { status: kind === 'accepted' ? 'accepted' : 'failed', due_at: null, finished_at: now, ...notes };
}
