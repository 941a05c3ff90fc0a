import type { Deliveries } from '../../src/protocol/notification.ts';
import { findClock, nextStepAt, stepLogOf } from '../alerting/escalation.ts';
import type { Caller } from '../base/caller.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import type { Handler, ShownRow } from '../db/notifications.ts';
import { EVERYONE, only } from '../outbox/audience.ts';
import { IS_FALLBACK } from '../outbox/channel.ts';
import { whySlowed } from '../outbox/push/slots.ts';
import { assertMay, may } from '../topics/access.ts';
import { policyOf } from '../topics/policy.ts';
import { findVisible } from './read.ts';
import { readWithheld } from './withheld.ts';

const SHOWN_STATUS = {
  ready: 'queued',
  sending: 'queued',
  waiting: 'queued',
  accepted: 'accepted',
  failed: 'failed',
  skipped: 'skipped',
} as const;

async function readFallbacks(
  { sql }: Reader,
  id: string,
  seesErrorsOf: (userId: number) => boolean,
): Promise<Pick<Deliveries, 'mails' | 'channels'>> {
  const rows = await sql
    .selectFrom('deliveries')
    .innerJoin('users', 'users.id', 'user_id')
    .selectAll('deliveries')
    .select('users.name as user')
    .where('notification_id', '=', id)
    .where(IS_FALLBACK)
    .orderBy('deliveries.id')
    .execute();
  const all = rows.map((row) => ({
    type: row.channel,
    user: row.user,
    status: SHOWN_STATUS[row.status],
    attempts: row.attempts,
    dueAt: row.status === 'waiting' ? iso(row.due_at) : undefined,
    finishedAt: iso(row.finished_at),
    lastError: (seesErrorsOf(row.user_id) && row.last_error) || undefined,
  }));
  return {
    mails: all.flatMap(({ type, ...mail }) => (type === 'mail' ? mail : [])),
    channels: all.filter(({ type }) => type !== 'mail'),
  };
}

async function readEscalations(
  reader: Reader,
  { id, topic }: ShownRow,
): Promise<Pick<Deliveries, 'escalations' | 'nextEscalationAt'>> {
  const clock = await findClock(reader, id);
  return {
    escalations: stepLogOf(clock).map(({ at, ...firing }) => ({ at: iso(at), ...firing })),
    nextEscalationAt: iso((clock && nextStepAt(clock, await policyOf(reader, topic))) ?? null),
  };
}

export async function readHandlers({ sql }: Reader, id: string): Promise<Handler[]> {
  const forAll = await sql
    .selectFrom('handlings')
    .select('handlers')
    .where((eb) => eb.and({ handled_id: id, for_all: 1 }))
    .executeTakeFirst();
  if (forAll) return JSON.parse(forAll.handlers);
  return sql
    .selectFrom('entries')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['name as user', 'changed_at as at'])
    .where('notification_id', '=', id)
    .where('state', '=', 'handled')
    .where('changed_at', '>', 0)
    .orderBy('changed_at')
    .execute();
}

/** How far a notification got. Its sender sees every device, and a recipient only their own devices. */
export async function readTrail(
  { db: reader, now }: Context,
  caller: Caller,
  id: string,
): Promise<Deliveries> {
  const visible = await findVisible(reader, caller, id);
  // A token that may read a notification has no business with its user's devices.
  if (caller.token) assertMay(caller, 'follow', visible);
  const seesAll = may(caller, 'follow', visible);
  const deliveries = await reader.sql
    .selectFrom('deliveries')
    .innerJoin('devices', 'devices.id', 'target')
    .innerJoin('users', 'users.id', 'devices.user_id')
    .selectAll('deliveries')
    .select(['devices.name as device', 'users.name as user'])
    .where((eb) => eb.and({ notification_id: id, channel: 'push' }))
    .$if(!seesAll, (query) => query.where('users.id', '=', caller.userId))
    .orderBy('deliveries.id')
    .execute();

  return {
    deliveries: deliveries.map((row) => ({
      deviceId: row.target,
      deviceName: row.device,
      user: row.user,
      escalated: row.series === 'escalated' || undefined,
      status: row.received_at === null || row.status === 'waiting' ? SHOWN_STATUS[row.status] : 'received',
      attempts: row.attempts,
      queuedAt: iso(row.queued_at),
      acceptedAt: row.status === 'accepted' ? iso(row.finished_at) : undefined,
      receivedAt: iso(row.received_at),
      failedAt: row.status === 'failed' ? iso(row.finished_at) : undefined,
      lastError: whySlowed(row) ?? row.last_error ?? undefined,
    })),
    withheld: await readWithheld(reader, visible, {
      among: seesAll ? EVERYONE : only(caller.userId),
      now: now(),
    }),
    ...(await readFallbacks(reader, id, (userId) => seesAll || userId === caller.userId)),
    ...(await readEscalations(reader, visible)),
    handled: (await readHandlers(reader, id)).map(({ user, at }) => ({ user, at: iso(at) })),
  };
}
