// Moves an incident's fallback messages, such as mails, from each report to the next. Otherwise a monitor
// that keeps reporting would postpone them for ever, or cause a new message each time.
import { sql as raw } from 'kysely';
import { HOUR } from '../base/time.ts';
import type { Transaction } from '../db/database.ts';
import { stateOfEntry } from '../db/entries.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import type { Users } from '../outbox/audience.ts';
import { IS_FALLBACK } from '../outbox/channel.ts';
import { isWorse, type Report } from './incident.ts';

/** A message that has failed for good keeps further reports from trying again, but only this long. */
const FAILURE_MS = HOUR;

type Status = Tables['deliveries']['status'];

interface Move extends Users {
  from: string;
  to: string;
  statuses: Status[];
  /** Whose messages move: those of the users who have the earlier report in one of these states. */
  states: Tables['entries']['state'][];
  failedSince: number;
}

const moveMessages = prepare(
  (sql, { from, to, statuses, states, failedSince, firstUser, lastUser }: Move, dialect) =>
    sql
      .updateTable('deliveries')
      .set({ notification_id: to })
      .where('notification_id', '=', from)
      .where(IS_FALLBACK)
      .where(oneOf(dialect, 'status', statuses))
      .where(raw<boolean>`(status <> 'failed' or finished_at > ${failedSince})`)
      .where(
        raw<boolean>`user_id in (
          select earlier.user_id from entries as earlier
          where earlier.notification_id = ${from} and ${oneOf(dialect, 'earlier.state', states)}
            and earlier.user_id between ${firstUser} and ${lastUser}
            and ${stateOfEntry(dialect, to, raw.ref('earlier.user_id'))} is not null
        ) and not exists (
          select 1 from deliveries as existing
          where existing.notification_id = ${to} and existing.target = deliveries.target and existing.channel = deliveries.channel
        )`,
      )
      .returning('id'),
);

/** Call it while the earlier report still has its entries. */
export async function carryOver(
  tx: Transaction,
  { earlier, later }: Record<'earlier' | 'later', Report>,
  users: Users,
  now: number,
): Promise<void> {
  // Sent messages do not move across a recovery: the user may have seen it, and must hear of a new alarm.
  const sent: Status[] = earlier.resolved || later.resolved ? [] : ['accepted', 'failed'];
  // A message that is on its way says nothing of worse news, which then gets a message of its own.
  if (sent.length > 0 && !isWorse(earlier, later)) sent.push('sending');
  const { rows } = await moveMessages(tx, {
    ...users,
    from: earlier.id,
    to: later.id,
    statuses: ['waiting', 'ready', 'skipped', ...sent],
    states: earlier.resolved ? ['handled'] : ['open', 'snoozed'],
    failedSince: now - FAILURE_MS,
  });
  if (rows.length === 0) return;
  const ids = rows.map(({ id }) => id);
  const moved = tx.sql.updateTable('deliveries').where(oneOf(tx.dialect, 'id', ids));
  if (earlier.resolved) {
    // Messages that were skipped during the recovery are due again now.
    await moved
      .set({ status: 'waiting', due_at: now, wait_ms: 0, finished_at: null, withheld: null })
      .where((eb) => eb.and({ status: 'skipped', withheld: 'settled' }))
      .execute();
  } else if (isWorse(earlier, later)) {
    // Worse news is sent anew, and a skipped row is one that `planFallbacks` takes up again.
    await moved
      .set({ status: 'skipped', due_at: null, finished_at: now })
      .where('status', 'in', ['accepted', 'failed'])
      .execute();
  }
}
