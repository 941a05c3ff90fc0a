// "I'm on it": a member says that they are working on a notification. It stays open, but alerts nobody for a while.
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Notification } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { isWorse } from '../../alerting/incident.ts';
import { plan } from '../../alerting/plan.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import { believed, HOUR } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { readRow } from '../../db/notifications.ts';
import { findTeam, type Team } from '../deciding/team.ts';
import { assertDistributed } from '../distribute.ts';
import { entriesOf, entryOf } from '../entries.ts';
import { type Incident, withEvent } from '../incidents/incident.ts';
import { findIncident, saveIncident } from '../incidents/store.ts';
import { findSuccession } from '../keys.ts';
import { findVisible, readNotification } from '../read.ts';
import { writeWhenDistributed } from '../unfinished.ts';
import { giveBack, saveTake } from './release.ts';

export const LONGEST_TAKE_MS = LIMITS.takeHours * HOUR;

export interface Taking {
  userId: number;
  /** When the user said so, by the server's clock. For an offline device this may be long ago. */
  at: number;
  /** Without it, the user gives the notification back. */
  until: number | undefined;
  /** Left out, the user's earlier note stays. An empty one removes that. */
  note?: string | undefined;
}

function isOvertaken({ events }: Incident, at: number, now: number): boolean {
  return events.some(
    (event) => (event.kind === 'taken' || event.kind === 'released') && believed(event.at, now) > at,
  );
}

async function hasPending({ sql }: Transaction, id: string, userId: number): Promise<boolean> {
  const own = sql.selectFrom('entries').select('state').where(entryOf(id, userId));
  return (await own.where(entriesOf(id, ['open', 'snoozed'])).executeTakeFirst()) !== undefined;
}

async function hold(
  tx: Transaction,
  team: Team,
  incident: Incident,
  taking: Taking & { until: number },
): Promise<void> {
  const { id } = incident;
  const { userId, at, until } = taking;
  const own = team.take?.userId === userId ? team.take : undefined;
  const note = (taking.note ?? own?.note) || undefined;
  await saveTake(tx, id, { userId, user: team.name, at: own?.at ?? at, until, note });
  // A taker is told of the recovery, like those who were alerted.
  await tx.sql.updateTable('entries').set({ alerted: 1 }).where(entryOf(id, userId)).execute();
  if (own && (!note || note === own.note)) return;
  const takenAt = incident.outage?.takenAt ?? at;
  await saveIncident(tx, withEvent(incident, { at, kind: 'taken', user: team.name, note }, { takenAt }));
}

/** Takes, extends, takes over or gives back. Gives the reason if that does not apply. Call it inside `writeWhenDistributed`. */
export async function applyTaking(
  context: Context,
  tx: Transaction,
  id: string,
  taking: Taking,
): Promise<string | undefined> {
  const { userId, at, until } = taking;
  const now = context.now();
  await assertDistributed(tx, id);
  const team = await findTeam(tx, id, userId, now);
  if (!team) return translatable('It has been replaced, or you have left its topic.');
  const { take } = team;
  const incident = await findIncident(tx, id);
  if (isOvertaken(incident, at, now)) return 'Someone has taken it since.';
  if (until === undefined) {
    if (take && take.userId !== userId) return `Only ${take.user} can give it back. You can take it over.`;
    if (take) await giveBack(context, tx, await readRow(tx, id), take, at);
  } else {
    if (!(await hasPending(tx, id, userId)))
      return translatable('It is not open in your list, so you cannot take it.');
    if (until > now) await hold(tx, team, incident, { ...taking, until });
  }
  await plan(tx, id, now);
  return undefined;
}

/** For what a device said, perhaps offline. It counts for a later report of the same outage too, unless that is worse news. */
export async function mergeTaking(
  context: Context,
  tx: Transaction,
  id: string,
  taking: Taking,
): Promise<void> {
  const succession = await findSuccession(tx, taking.userId, id);
  if (succession) {
    const { earlier, later } = succession;
    const { since = Infinity } = (await findIncident(tx, later.id)).outage ?? {};
    if (earlier.created_at < since || isWorse(earlier, later)) return;
  }
  await applyTaking(context, tx, succession?.later.id ?? id, taking);
}

/** Without `forMs`, the caller gives the notification back. */
export function setTaken(
  context: Context,
  caller: Caller,
  id: string,
  { forMs, note }: { forMs?: number; note?: string | undefined },
): Promise<Notification> {
  return writeWhenDistributed(context, async (tx) => {
    await findVisible(tx, caller, id);
    const at = context.now();
    const refusal = await applyTaking(context, tx, id, {
      userId: caller.userId,
      at,
      until: forMs && at + forMs,
      note,
    });
    if (refusal) throw new Problem(409, refusal);
    return readNotification(tx, caller, id);
  });
}
