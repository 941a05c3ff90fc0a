// How a take ends.
import { sql as raw } from 'kysely';
import { alert } from '../../alerting/alert.ts';
import { planFallbacks } from '../../alerting/fallbacks.ts';
import { CLOCK_SLACK_MS } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import type { NotificationRow } from '../../db/notifications.ts';
import { type Take, takeOf } from '../../db/on-call.ts';
import { prepare } from '../../db/prepare.ts';
import { EVERYONE, only } from '../../outbox/audience.ts';
import { resumePushes } from '../../outbox/push/enqueue.ts';
import { readRoster } from '../../topics/policy.ts';
import { bringBack, entryOf, sendAgain } from '../entries.ts';
import { withEvent } from '../incidents/incident.ts';
import { findIncident, saveIncident } from '../incidents/store.ts';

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

/** The others last heard that someone was on it, so they are alerted again. Call `plan` afterwards. */
export async function giveBack(
  context: Context,
  tx: Transaction,
  taken: NotificationRow,
  take: Take,
  at: number,
): Promise<void> {
  await release(tx, taken.id, take, 'released', at);
  const notification = { ...taken, take: null };
  for (const others of [{ lastUser: take.userId - 1 }, { firstUser: take.userId + 1 }])
    await alert(context, tx, { notification, kind: 'repeat', among: { ...EVERYONE, ...others } });
}

/** Ends a take whose time is up, which escalates to its taker, or whose taker has left the topic. */
export async function releaseIfOver(
  context: Context,
  tx: Transaction,
  taken: NotificationRow,
): Promise<void> {
  const [{ id, topic }, take, now] = [taken, takeOf(taken.take), context.now()];
  if (!take) return;
  const { followers } = await readRoster(tx, topic);
  if (!followers.some((follower) => follower.id === take.userId))
    return giveBack(context, tx, taken, take, now);
  if (take.until > now) return;
  await release(tx, id, take, 'lapsed', now);
  const notification = { ...taken, take: null };
  await bringBack(tx, id, take.userId, now);
  await planFallbacks(context, tx, { notification, kind: 'new' });
  await alert(context, tx, { notification, kind: 'escalated', among: only(take.userId) });
}

/** Moves a take off a report that is being replaced: to the later report, or else nowhere. */
export async function passTakeOn(
  tx: Transaction,
  earlierId: string,
  later: Pick<NotificationRow, 'id' | 'take'>,
): Promise<void> {
  await updateTake(tx, { id: earlierId, take: null });
  await updateTake(tx, later);
}

async function isWithheld({ sql }: Reader, id: string, userId: number): Promise<boolean> {
  const entry = await sql
    .selectFrom('entries')
    .select('withheld')
    .where(entryOf(id, userId))
    .executeTakeFirst();
  return Boolean(entry?.withheld);
}

/** Worse news has ended a take. Its taker must hear of that, even if off duty or muted. */
export async function warnTaker(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  { userId }: Take,
): Promise<void> {
  if (await isWithheld(tx, notification.id, userId))
    await alert(context, tx, { notification, kind: 'escalated', among: only(userId) });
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
