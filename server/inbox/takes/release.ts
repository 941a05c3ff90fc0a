// How a take ends.
import { sql as raw } from 'kysely';
import { alert } from '../../alerting/alert.ts';
import { planFallbacks } from '../../alerting/fallbacks.ts';
import { isWorse } from '../../alerting/incident.ts';
import { callStandIn } from '../../alerting/stand-in.ts';
import { CLOCK_SLACK_MS } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import type { NotificationRow } from '../../db/notifications.ts';
import { type Take, takeOf } from '../../db/on-call.ts';
import { prepare } from '../../db/prepare.ts';
import { allBut, only } from '../../outbox/audience.ts';
import { resumePushes } from '../../outbox/push/enqueue.ts';
import { readRoster } from '../../topics/policy.ts';
import { bringBack, entryOf, sendAgain } from '../entries.ts';
import { withEvent } from '../incidents/incident.ts';
import { findIncident, saveIncident } from '../incidents/store.ts';
import type { Holder } from '../keys.ts';

const updateTake = prepare((sql, { id, take }: Pick<NotificationRow, 'id' | 'take'>) =>
  sql.updateTable('notifications').set({ take }).where('id', '=', id),
);

/** Stores a notification's take, or that it has none, and has its recipients' devices fetch that. */
export async function saveTake(tx: Transaction, id: string, take: Take | undefined): Promise<void> {
  await updateTake(tx, { id, take: take ? JSON.stringify(take) : null });
  await sendAgain(tx, id);
}

async function release(
  tx: Transaction,
  id: string,
  take: Take,
  kind: 'released' | 'lapsed',
  at: number,
): Promise<void> {
  await saveTake(tx, id, undefined);
  await saveIncident(tx, withEvent(await findIncident(tx, id), { at, kind, user: take.user }));
  await resumePushes(tx, { id, exceptUser: take.userId, withheld: 'taken' });
}

/** The others last heard that someone was on it, so they are alerted again. */
async function alertOthers(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  { userId }: Take,
): Promise<void> {
  for (const among of allBut(userId)) await alert(context, tx, { notification, kind: 'repeat', among });
  await callStandIn(context, tx, notification, { exceptUser: userId });
}

/** Call `plan` afterwards. */
export async function giveBack(
  context: Context,
  tx: Transaction,
  taken: NotificationRow,
  take: Take,
  at: number,
): Promise<void> {
  await release(tx, taken.id, take, 'released', at);
  await alertOthers(context, tx, { ...taken, take: null }, take);
}

/** Ends a take whose time is up, which escalates to its taker, or whose taker has left the topic. */
export async function releaseIfOver(
  context: Context,
  tx: Transaction,
  taken: NotificationRow,
): Promise<void> {
  const take = takeOf(taken.take);
  if (!take) return;
  const { id, topic } = taken;
  const now = context.now();
  const taker = (await readRoster(tx, topic)).followers.find((follower) => follower.id === take.userId);
  if (!taker) return giveBack(context, tx, taken, take, now);
  if (take.until > now) return;
  await release(tx, id, take, 'lapsed', now);
  const notification = { ...taken, take: null };
  await bringBack(tx, id, take.userId, now);
  await planFallbacks(context, tx, { notification, kind: 'new' });
  await alert(context, tx, { notification, kind: 'escalated', among: only(take.userId) });
  if (taker.away_until > now) await alertOthers(context, tx, notification, take);
}

async function isWithheld({ sql }: Reader, id: string, userId: number): Promise<boolean> {
  const entry = await sql
    .selectFrom('entries')
    .select('withheld')
    .where(entryOf(id, userId))
    .executeTakeFirst();
  return Boolean(entry?.withheld);
}

/** Stores the take that a report inherits: the earlier report's, unless it is a recovery or worse news. */
export async function inheritTake(
  tx: Transaction,
  earlier: Holder | undefined,
  later: NotificationRow,
): Promise<NotificationRow> {
  if (!earlier?.take || later.resolved || isWorse(earlier, later)) return later;
  await updateTake(tx, { id: later.id, take: earlier.take });
  return { ...later, take: earlier.take };
}

/** For a batch that has got a later report. A taker must hear of worse news, even if off duty or muted. */
export async function endReplacedTake(
  context: Context,
  tx: Transaction,
  { earlier, later }: { earlier: Holder; later: NotificationRow },
  { userIds, isLast }: { userIds: number[]; isLast: boolean },
): Promise<void> {
  const take = takeOf(earlier.take);
  if (!take) return;
  const mustHear = !later.take && !later.resolved && userIds.includes(take.userId);
  if (mustHear && (await isWithheld(tx, later.id, take.userId)))
    await alert(context, tx, { notification: later, kind: 'escalated', among: only(take.userId) });
  if (isLast) await updateTake(tx, { id: earlier.id, take: null });
}

/** After the clock was set back: a take lasts no longer than it was meant to. */
export async function rewindTakes(tx: Transaction, now: number): Promise<void> {
  const taken = await tx.sql
    .selectFrom('notifications')
    .select(['id', 'take'])
    .where(raw<boolean>`due_at is not null and phase = 'delivered' and take is not null`)
    .execute();
  for (const row of taken) {
    const take = takeOf(row.take);
    if (take && take.at > now + CLOCK_SLACK_MS)
      await saveTake(tx, row.id, { ...take, at: now, until: take.until - take.at + now });
  }
}
