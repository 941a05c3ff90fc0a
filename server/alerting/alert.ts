// Queues an alert on every channel for the users whom the gate allows, and records why the others get none.
import { sql as raw } from 'kysely';
import { awaitAll } from '../base/await-all.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { isUser } from '../db/entries.ts';
import type { NotificationRow } from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import type { Flag, Tables } from '../db/tables.ts';
import { type AlertRequest, type Audience, audienceOf } from '../outbox/audience.ts';
import { IS_FALLBACK } from '../outbox/channel.ts';
import { MEMBER_FACTS } from '../outbox/delivery.ts';
import { enqueuePushes, previewPushes } from '../outbox/push/enqueue.ts';
import { planFallbacks } from './fallbacks.ts';
import { gate } from './gate.ts';

/** Selects only recipients with a fact that the gate reads. Most have none, and need no check. */
const selectWithSettings = prepare((sql, values: Audience & { topic: string; isTaken: Flag }) =>
  sql
    .selectFrom('entries')
    .innerJoin('users', 'users.id', 'entries.user_id')
    .leftJoin('members', (join) =>
      join.onRef('members.user_id', '=', 'users.id').on('topic', '=', values.topic),
    )
    .leftJoin('topics', 'topics.name', 'members.topic')
    .select(['entries.user_id', 'state', 'withheld', 'suspended', 'quiet_hours'])
    .select(MEMBER_FACTS)
    .where('notification_id', '=', values.id)
    .where((eb) => eb.between('entries.user_id', values.firstUser, values.lastUser))
    .where('state', '=', values.state)
    .where('repeats', '<', values.mostRepeats)
    .where(
      raw<boolean>`(withheld is not null or suspended = 1 or quiet_hours is not null
        or muted_until > 0 or min_priority > 1
        or silenced_until is not null or on_duty is not null or ${values.isTaken} = 1)`,
    ),
);

export const noteWithheld = prepare(
  (sql, values: { id: string; userId: number; withheld: Tables['entries']['withheld']; alerted: Flag }) =>
    sql
      .updateTable('entries')
      .set({ withheld: values.withheld, alerted: raw`alerted | ${values.alerted}` })
      .where('notification_id', '=', values.id)
      .where(isUser('user_id', values.userId)),
);

export const planSummary = prepare((sql, { userId, at }: { userId: number; at: number | null }) =>
  sql.updateTable('users').set({ summary_at: at }).where('id', '=', userId),
);

/** A delivery that is still queued keeps its schedule, but has to pass the gate as the stronger alert would. */
const promoteQueued = prepare((sql, { id, firstUser, kind }: Audience & Pick<AlertRequest, 'kind'>) =>
  sql
    .updateTable('deliveries')
    .set({ kind })
    .where((eb) => eb.and({ notification_id: id, user_id: firstUser, series: 'alerts' }))
    .where('status', 'in', ['ready', 'waiting', 'sending'])
    .where('kind', 'in', ['new', 'repeat', 'returned', 'resolved'])
    // An escalation gets a push row of its own, so it promotes only fallback deliveries.
    .where(raw<boolean>`(${IS_FALLBACK} or ${kind} = 'returned')`),
);

async function tellListeners(tx: Transaction, { id, firstUser: userId }: Audience): Promise<void> {
  await tx.sql
    .updateTable('entries')
    .set({ escalation: await tx.nextRevision() })
    .where((eb) => eb.and({ notification_id: id, state: 'open' }))
    .where(isUser('user_id', userId))
    .where('withheld', 'is', null)
    .execute();
  tx.signal({ kind: 'inbox', userIds: [userId] });
}

/** True for an entry whose user was alerted to it, or to an earlier report of the same incident. */
export const WAS_ALERTED = raw<boolean>`(alerted = 1 or withheld is null)`;

/**
 * Returns the users whose alert waits for quiet hours or a timed muting to end. No push is queued for them,
 * since a browser must show every push.
 */
export async function alert(
  context: Context,
  tx: Transaction,
  request: AlertRequest & { notification: NotificationRow },
): Promise<number[]> {
  const { notification, kind } = request;
  const { id, topic, priority, phase, created_at, take } = notification;
  const audience = audienceOf(request);
  const now = context.now();
  const [{ rows }, preview] = await Promise.all([
    selectWithSettings(tx, { topic, isTaken: take === null ? 0 : 1, ...audience }),
    previewPushes(tx, request),
  ]);
  const deferred: number[] = [];
  let isPreviewValid = true;
  for (const recipient of rows) {
    const userId = recipient.user_id;
    const answer = gate(recipient, { kind, priority, phase, created_at, take }, now);
    const reason = answer.action === 'send' ? undefined : answer.reason;
    const withheld = reason === 'settled' ? null : (reason ?? null);
    if (withheld !== recipient.withheld) {
      isPreviewValid = false;
      const alerted = kind !== 'new' && recipient.withheld === null ? 1 : 0;
      await noteWithheld(tx, { id, userId, withheld, alerted });
    }
    if (answer.action === 'wait') await planSummary(tx, { userId, at: answer.until });
    if (answer.action !== 'send' && answer.until) deferred.push(userId);
  }
  await awaitAll([
    planFallbacks(context, tx, request),
    enqueuePushes(context, tx, request, isPreviewValid ? preview : undefined),
  ]);
  if (kind === 'escalated') await tellListeners(tx, audience);
  if (kind === 'returned' || kind === 'escalated') await promoteQueued(tx, { ...audience, kind });
  return deferred;
}
