import { sql as raw } from 'kysely';
import type { Transaction } from '../db/database.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import type { Flag, Tables } from '../db/tables.ts';
import type { Outcome } from './outcome.ts';

type Change = Pick<Tables['deliveries'], 'status' | 'due_at' | 'finished_at' | 'last_error'> & {
  shrink: Flag;
};

interface DeviceNote {
  endpoints: string[];
  error: string | null;
  at: number | null;
  stays: Flag;
  /** Null for a retry, which tells nothing either way. */
  failing: Flag | null;
}

/** A row that is no longer `sending` has been queued anew meanwhile, and that stands. */
const updateDeliveries = prepare((sql, change: Change & { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({
      status: change.status,
      due_at: change.due_at,
      finished_at: change.finished_at,
      last_error: raw`coalesce(${change.last_error}, last_error)`,
      shrunk: raw`shrunk | ${change.shrink}`,
    })
    .where(oneOf(dialect, 'id', change.ids))
    .where('status', '=', 'sending'),
);

/** By endpoint, so that nothing is held against a device that has subscribed anew meanwhile. */
const updateDevices = prepare((sql, note: DeviceNote, dialect) =>
  sql
    .updateTable('devices')
    .set({
      last_error: note.error,
      last_error_at: note.at,
      subscribed: raw`subscribed & ${note.stays}`,
      failing: raw`coalesce(${note.failing}, failing)`,
    })
    .where(oneOf(dialect, 'endpoint', note.endpoints)),
);

/** Gives such a device the push at its new endpoint. */
const requeueResubscribed = prepare((sql, { ids }: { ids: number[] }, dialect) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'ready', finished_at: null })
    .where(oneOf(dialect, 'id', ids))
    .where(raw<boolean>`exists (select 1 from devices where devices.id = device_id and subscribed = 1)`),
);

/** Writes what became of pushes, with one statement for all that fared alike. */
export async function record(tx: Transaction, outcomes: Outcome[], now: number): Promise<void> {
  const sets = new Map<string, [Outcome, ...Outcome[]]>();
  for (const outcome of outcomes) {
    const fate = `${outcome.kind} ${outcome.pauseMs} ${outcome.error}`;
    const set = sets.get(fate);
    if (set) set.push(outcome);
    else sets.set(fate, [outcome]);
  }

  for (const set of sets.values()) {
    const [{ kind, error = null }] = set;
    const ids = set.map(({ push }) => push.id);
    await tx.meanwhile(updateDeliveries(tx, { ids, ...changeFor(set[0], now) }));
    // A success is only worth writing where it clears an error.
    const noted = set.map(({ push }) => push).filter((push) => error || push.last_error_at);
    if (noted.length > 0) {
      // A retry may yet get through, so no page is told of it.
      if (kind !== 'retry') tx.signal({ kind: 'device', userIds: noted.map((push) => push.user_id) });
      const failing = kind === 'retry' ? null : error ? 1 : 0;
      await tx.meanwhile(
        updateDevices(tx, {
          endpoints: noted.map((push) => push.endpoint),
          error,
          at: error ? now : null,
          stays: kind === 'gone' ? 0 : 1,
          failing,
        }),
      );
    }
    if (kind === 'gone') await tx.meanwhile(requeueResubscribed(tx, { ids }));
  }
}

function changeFor({ kind, error, pauseMs = 0, shrink }: Outcome, now: number): Change {
  const notes = { last_error: error ?? null, shrink: shrink ? 1 : 0 } as const;
  if (kind === 'retry') return { status: 'waiting', due_at: now + pauseMs, finished_at: null, ...notes };
  return { status: kind === 'accepted' ? 'accepted' : 'failed', due_at: null, finished_at: now, ...notes };
}
