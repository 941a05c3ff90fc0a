import { sql as raw } from 'kysely';
import type { Priority } from '../../src/protocol/notification.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { isUser } from '../db/entries.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Flag, Tables } from '../db/tables.ts';
import { type Audience, audienceOf, type PushRequest } from '../outbox/audience.ts';
import { enqueue, lookAhead } from '../outbox/push/enqueue.ts';
import { quietUntil } from './quiet-hours.ts';
import { planSummary } from './summaries.ts';

export const URGENT = 5;

type Hush = Tables['entries']['hush'];

/** Most recipients have no preference that matters here, and this leaves them out. */
const selectParticular = prepare(
  (sql, values: Audience & { topic: string; priority: Priority; now: number }) =>
    sql
      .selectFrom('entries')
      .innerJoin('users', 'users.id', 'entries.user_id')
      .leftJoin('members', (join) =>
        join.onRef('members.user_id', '=', 'users.id').on('topic', '=', values.topic),
      )
      .select(['users.id', 'hush', 'quiet_hours', 'muted_until', 'min_priority'])
      .where('notification_id', '=', values.id)
      .where((eb) => eb.between('entries.user_id', values.firstUser, values.lastUser))
      .where('state', '=', 'open')
      .where((eb) =>
        eb.or([
          eb('hush', 'is not', null),
          eb('quiet_hours', 'is not', null),
          eb('muted_until', '>', values.now),
          eb('min_priority', '>', values.priority),
        ]),
      ),
);

const updateHush = prepare(
  (sql, values: { id: string; userId: number; hush: Hush; alerted: Flag }) =>
    sql
      .updateTable('entries')
      .set({ hush: values.hush, alerted: raw`alerted | ${values.alerted}` })
      .where('notification_id', '=', values.id)
      .where(isUser('user_id', values.userId)),
  { per: ['id', 'userId'] },
);

/** Of an entry: its user has had an alert for it, or for an earlier report of the same matter. */
export const WAS_ALERTED = raw<boolean>`(alerted = 1 or hush is null)`;

/**
 * Pushes to those who want to be disturbed now. A browser must show every push that it gets, so muting
 * and quiet hours can only be done here.
 */
export async function alert(
  context: Context,
  tx: Transaction,
  request: PushRequest & { notification: NotificationRow },
  { despiteMuting = false } = {},
): Promise<void> {
  const { id, topic, priority } = request.notification;
  const now = context.now();
  const pushRequest = { ...request, likeness: request.notification };
  const [{ rows }, outlook] = await Promise.all([
    selectParticular(tx, { topic, priority, now, ...audienceOf(request) }),
    lookAhead(tx, pushRequest),
  ]);
  let isAsSeen = true;
  for (const user of rows) {
    const { muted_until, min_priority } = user;
    // For someone who is no member any more, it stays as it was.
    const isUnwanted =
      muted_until === null ? user.hush === 'muted' : muted_until > now || Number(min_priority) > priority;
    const muted = isUnwanted && !despiteMuting;
    const heldUntil = muted || priority === URGENT ? undefined : quietUntil(user.quiet_hours, now);
    const hush = muted ? 'muted' : heldUntil ? 'held' : null;
    const alerted = request.kind === 'again' && user.hush === null ? 1 : 0;
    isAsSeen &&= hush === user.hush;
    if (hush !== user.hush) await tx.meanwhile(updateHush(tx, { id, userId: user.id, hush, alerted }));
    if (heldUntil) await tx.meanwhile(planSummary(tx, { userId: user.id, at: heldUntil }));
  }
  await enqueue(context, tx, pushRequest, isAsSeen ? outlook : undefined);
}

/** Alerts one user whatever her muting and her quiet hours. */
export async function breakThrough(
  context: Context,
  tx: Transaction,
  notification: NotificationRow,
  userId: number,
): Promise<void> {
  await updateHush(tx, { id: notification.id, userId, hush: null, alerted: 1 });
  await enqueue(context, tx, { notification, kind: 'escalated', userId, likeness: notification });
}
