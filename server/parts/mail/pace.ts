// Decides when one user's next mail goes, and what it holds.
import { sql as raw } from 'kysely';
import type { Notification } from '../../../src/protocol/notification.ts';
import { groupBy } from '../../base/group-by.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { hasWorkingDevice } from '../../outbox/audience.ts';
import type { Turn } from '../../outbox/channel.ts';
import { admit } from '../../outbox/claim.ts';
import type { Alert, Delivery } from '../../outbox/delivery.ts';
import { finish, putOff, withNotifications } from '../../outbox/status.ts';
import { chooseDigest } from '../common/digest.ts';
import { deferAfterQuietHours, findCandidates, isFor } from '../common/waiting.ts';

/** The least priority that is worth a mail: after a while, or at once for someone whom no push can reach. */
export const LEAST_PRIORITY = { withDevice: 4, withNone: 3 };
const MOST_NAMED = 30;
/** With this many unsent deliveries, those that are not yet due are sent along with those that are. */
const FLOOD = 3;
/** `pauses[n]` is the pause after n mails in the last `lately`. Both are in multiples of `mailAfter`. */
const PACE = { lately: 6, pauses: [0, 0, 0, 0.1, 0.5, 1] };
/** Debounces a burst into one mail: waits for `quietMs` without a new delivery, but at most `mostMs`. */
const SETTLE = { quietMs: 1.5 * SECOND, mostMs: 30 * SECOND };

export type Addressee = NonNullable<Awaited<ReturnType<typeof findAddressee>>>;

/** A delivery in a mail. Copies share the notification that is named for them all. */
export interface Mailed extends Delivery {
  notification: Notification;
  /** Shared by all deliveries in a mail: the recipient, and how many further notifications did not fit. */
  envelope: { to: Addressee; unnamed: number };
}

function findAddressee({ sql }: Reader, userId: number) {
  return sql
    .selectFrom('users')
    .innerJoin('mail_addresses', 'user_id', 'id')
    .select(['id', 'address', 'quiet_hours', 'locale', hasWorkingDevice('users.id').as('hasDevice')])
    .where('id', '=', userId)
    .executeTakeFirst();
}

function isWorthMail({ kind, priority }: Alert, { hasDevice }: Addressee): boolean {
  return (
    kind === 'escalated' ||
    kind === 'wished' ||
    priority >= LEAST_PRIORITY[hasDevice ? 'withDevice' : 'withNone']
  );
}

/** When the pause after the user's last mail ends. The pause turns a steady stream into occasional digests. */
async function pausedUntil({ sql }: Reader, target: string, mailAfter: number, now: number): Promise<number> {
  const mails = await sql
    .selectFrom('deliveries')
    .select('finished_at')
    .distinct()
    .where(isFor('mail', target))
    .where('status', '=', 'accepted')
    .where((eb) => eb.between('finished_at', now - PACE.lately * mailAfter, now))
    .orderBy('finished_at', 'desc')
    .limit(PACE.pauses.length - 1)
    .execute();
  return (mails[0]?.finished_at ?? 0) + Math.round((PACE.pauses[mails.length] ?? 0) * mailAfter);
}

/** Gives the function that makes a user's next mail, if one is to go now. */
export function createMailPace({
  settings: { mailAfter },
}: Context): (tx: Transaction, userId: number, turn: Turn) => Promise<Mailed[]> {
  /** Since when each user's mail has been waiting for a burst to end. */
  const settlingSince = new Map<number, number>();

  function settledAt(userId: number, wanted: Delivery[], now: number): number {
    const since = Math.min(settlingSince.get(userId) ?? now, now);
    const latest = wanted.reduce(
      (most, { queued_at }) => (queued_at <= now ? Math.max(most, queued_at) : most),
      0,
    );
    const at = Math.min(latest + SETTLE.quietMs, since + SETTLE.mostMs);
    if (at > now) settlingSince.set(userId, since);
    else settlingSince.delete(userId);
    return at;
  }

  /**
   * Gives the deliveries to mail now. Skips those no longer worth a mail, and defers those whose push should
   * come first.
   */
  async function filterSendable<Item extends Delivery>(
    tx: Transaction,
    { admitted, gate, now }: Turn<Item>,
    to: Addressee | undefined,
  ): Promise<Item[]> {
    const byWorth = groupBy(admitted, (one) => to !== undefined && isWorthMail(one, to));
    await finish(tx, byWorth.get(false) ?? [], { status: 'skipped', now });
    return deferAfterQuietHours(
      tx,
      { admitted: byWorth.get(true) ?? [], gate, now },
      to?.hasDevice ? mailAfter : 0,
    );
  }

  return async (tx, userId, { gate, now }) => {
    const target = String(userId);
    const isUnsent = raw<boolean>`${isFor('mail', target)} and status in ('ready', 'waiting', 'sending')`;
    const [to, unsent] = await Promise.all([findAddressee(tx, userId), findCandidates(tx, isUnsent, now)]);
    const ready = unsent.filter(({ status }) => status === 'ready');
    const due = await filterSendable(tx, await admit(tx, ready, gate, now), to);
    if (!to || due.length === 0) return [];

    const early = unsent.filter(
      (one) =>
        one.status === 'waiting' &&
        !one.put_off_for &&
        isWorthMail(one, to) &&
        gate(one, one, now).action === 'send',
    );
    const isFlood = due.length + early.length >= FLOOD;
    // Deliveries that failed together are retried together, although each has its own random backoff.
    const wanted = [...due, ...early.filter(({ attempts }) => isFlood || attempts > 0)];
    const until = unsent.some(({ status }) => status === 'sending')
      ? now + SECOND
      : Math.max(await pausedUntil(tx, target, mailAfter, now), settledAt(userId, [...due, ...early], now));
    if (until > now) {
      await putOff(tx, due, { until, now });
      return [];
    }

    const { named, rest } = chooseDigest(wanted, MOST_NAMED);
    await putOff(
      tx,
      rest.filter(({ status }) => status === 'ready'),
      { until: now + mailAfter, now },
    );
    const envelope = { to, unnamed: rest.length };
    const readable = await withNotifications(
      tx,
      named.map(([first, ...copies]) => ({ ...first, copies })),
      now,
    );
    return readable.flatMap(({ copies, ...first }) =>
      [first, ...copies].map((delivery) => ({ ...delivery, notification: first.notification, envelope })),
    );
  };
}
