// Decides when a channel's next message goes, and what it stands for.
import { sql as raw } from 'kysely';
import type { Notification } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { groupBy } from '../../base/group-by.ts';
import { believed, CLOCK_SLACK_MS, SECOND } from '../../base/time.ts';
import type { Transaction } from '../../db/database.ts';
import { oneOf } from '../../db/prepare.ts';
import type { Turn } from '../../outbox/channel.ts';
import { admit } from '../../outbox/claim.ts';
import type { Delivery } from '../../outbox/delivery.ts';
import { finish, putOff, withNotifications } from '../../outbox/status.ts';
import { type Candidate, chooseDigest } from '../common/digest.ts';
import { holdsLink } from '../common/links.ts';
import { deferAfterQuietHours, findCandidates, isFor } from '../common/waiting.ts';
import { newMessageId } from './message.ts';
import { CHANNEL_LINKS, type ChannelRow, findChannel } from './store.ts';

/** A channel may send a few messages at once, and then one in each interval. */
const PACE = { burst: 5, intervalMs: 30 * SECOND };
/** How far `paced_until` may lie ahead while a message may still go. */
const BURST_MS = (PACE.burst - 1) * PACE.intervalMs;
/** This many messages that are due together become one. */
const FLOOD = 3;
const MOST_NAMED = 5;

type Unsent = Delivery & Candidate;

/** What all deliveries in one message share. */
export interface Envelope {
  id: string;
  channel: ChannelRow;
  count: number;
  named: (Delivery & { notification: Notification })[];
}

export interface Enclosed extends Delivery {
  envelope: Envelope;
}

/** Here and below, a time that is further ahead than it can be was set under a wrong clock. */
function pacedUntil({ paced_until }: ChannelRow, now: number): number {
  return paced_until > now + BURST_MS + PACE.intervalMs + CLOCK_SLACK_MS ? now : Math.max(paced_until, now);
}

function nextSendAt(channel: ChannelRow, now: number): number {
  const { paused_at, pause_ms } = channel;
  return Math.max(pacedUntil(channel, now) - BURST_MS, believed(paused_at, now) + pause_ms);
}

/** A delivery that has been planned anew has no attempts, and belongs to no message. */
const messageOf = ({ attempts, message_id }: Delivery): string | null => (attempts > 0 ? message_id : null);

/** Deliveries that failed together go together again, though each has a back-off of its own. */
function chooseContent(due: Unsent[], waiting: Unsent[]): Unsent[] {
  const keyOf = (one: Unsent): string => messageOf(one) ?? one.likeness ?? one.notification_id;
  const all = [...due, ...waiting];
  if (groupBy(all, keyOf).size >= FLOOD) return all;
  const [[first] = []] = chooseDigest(due, 1).named;
  return all.filter((one) => first && keyOf(one) === keyOf(first));
}

/** Fails the notifications that hold a channel's link: a service has fed them back, and they would loop for ever. */
async function skipEchoes(tx: Transaction, due: Unsent[], now: number): Promise<Unsent[]> {
  const dueIds = due.map(({ notification_id }) => notification_id);
  const suspects = await tx.sql
    .selectFrom('notifications')
    .select(['id', 'content'])
    .where(oneOf(tx.dialect, 'id', dueIds))
    .where('content', 'like', `%/${CHANNEL_LINKS.path}/%`)
    .execute();
  const ids = new Set(suspects.flatMap(({ id, content }) => (holdsLink(content, CHANNEL_LINKS) ? id : [])));
  const byEcho = groupBy(due, ({ notification_id }) => ids.has(notification_id));
  await finish(tx, byEcho.get(true) ?? [], {
    status: 'failed',
    now,
    error: translatable('It leads back to this server.'),
  });
  return byEcho.get(false) ?? [];
}

async function enclose(
  tx: Transaction,
  channel: ChannelRow,
  content: Unsent[],
  now: number,
): Promise<Enclosed[]> {
  const { named: groups, rest } = chooseDigest(content, MOST_NAMED);
  const readable = await withNotifications(
    tx,
    groups.map(([first, ...copies]) => ({ ...first, copies })),
    now,
  );
  if (readable.length === 0) return [];
  const deliveries = [...readable.flatMap(({ copies, ...first }) => [first, ...copies]), ...rest];
  const [earlierId, ...others] = new Set(deliveries.map(messageOf));
  const id = (others.length === 0 && earlierId) || newMessageId();
  const deliveryIds = deliveries.map((one) => one.id);
  await tx.sql
    .updateTable('deliveries')
    .set({ message_id: id })
    .where(oneOf(tx.dialect, 'id', deliveryIds))
    .execute();
  const envelope = { id, channel, count: deliveries.length, named: readable };
  return deliveries.map((delivery) => ({ ...delivery, envelope }));
}

/** Each channel is a service of its own, so all deliveries of a turn have one target. */
export async function pace(tx: Transaction, { admitted, gate, now }: Turn): Promise<Enclosed[][]> {
  const channel = admitted[0] && (await findChannel(tx, admitted[0].target));
  if (!channel || channel.disabled) {
    await finish(tx, admitted, { status: 'skipped', now });
    return [];
  }
  const isUnsent = raw<boolean>`${isFor(channel.type, channel.id)}
    and status in ('ready', 'sending', 'waiting') and (status <> 'waiting' or attempts > 0)`;
  const unsent = groupBy(await findCandidates(tx, isUnsent, now), ({ status }) => status);
  const ready = await admit(tx, unsent.get('ready') ?? [], gate, now);
  const due = await skipEchoes(tx, await deferAfterQuietHours(tx, ready, channel.after_ms), now);
  const until = Math.max(nextSendAt(channel, now), unsent.has('sending') ? now + SECOND : now);
  if (until > now) await putOff(tx, due, { until, now });
  if (until > now || due.length === 0) return [];

  const waiting = unsent
    .get('waiting')
    ?.filter((one) => !one.put_off_for && gate(one, one, now).action === 'send');
  const message = await enclose(tx, channel, chooseContent(due, waiting ?? []), now);
  await tx.sql
    .updateTable('channels')
    .set({ paced_until: pacedUntil(channel, now) + PACE.intervalMs })
    .where('id', '=', channel.id)
    .execute();
  return message.length > 0 ? [message] : [];
}
