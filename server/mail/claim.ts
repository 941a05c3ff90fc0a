// Decides what one user's next mail holds, and when it goes.
import { sql as raw } from 'kysely';
import { URGENT } from '../alerting/alert.ts';
import { quietUntil } from '../alerting/quiet-hours.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { oneOf } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { LEASE_MS } from '../outbox/leases.ts';
import { IS_MAIL, MAILBOX, MAILED_USER } from '../outbox/second-way.ts';
import { hasWorkingDevice, LEAST } from './plan.ts';

/** From this many on, what is not yet due goes along with what is. */
const FLOOD = 3;
/** The pause after her last mail, by how many she has had lately. Both are in units of `mailAfter`. */
const PACE = { lately: 6, pauses: [0, 0, 0, 0.1, 0.5, 1] };

type Change = Partial<Pick<Tables['deliveries'], 'status' | 'due_at' | 'finished_at' | 'last_error'>>;

export async function changeRows(tx: Transaction, ids: number[], change: Change): Promise<void> {
  if (ids.length === 0) return;
  await tx.sql
    .updateTable('deliveries')
    .set({ ...change, ...(change.status === 'sending' && { attempts: raw<number>`attempts + 1` }) })
    .where(oneOf(tx.dialect, 'id', ids))
    .execute();
}

/** The users who have a mail due, each with the time at which her latest was planned. */
export function findDue({ sql }: Reader): Promise<{ userId: number; latest: number | null }[]> {
  const due = sql
    .selectFrom('deliveries')
    .select(['device_id', MAILED_USER.as('userId')])
    .distinct()
    .where('status', '=', raw.lit('ready' as const))
    .where(IS_MAIL);
  return sql
    .selectFrom(due.as('due'))
    .select([
      'userId',
      raw<number | null>`(
        select max(queued_at) from deliveries
        where ${IS_MAIL} and device_id = due.device_id and status in ('ready', 'waiting') and (kind <> 'wished' or status = 'ready')
      )`.as('latest'),
    ])
    .execute();
}

function findRecipient({ sql }: Reader, userId: number) {
  return sql
    .selectFrom('users')
    .innerJoin('mail_addresses', 'user_id', 'id')
    .select(['id', 'address', 'quiet_hours', 'locale', hasWorkingDevice('users.id').as('hasDevice')])
    .where((eb) => eb.and({ id: userId, suspended: 0 }))
    .executeTakeFirst();
}

function findUnsent({ sql }: Reader, userId: number) {
  return sql
    .selectFrom('deliveries')
    .innerJoin('notifications', 'notifications.id', 'deliveries.notification_id')
    .leftJoin('entries', (join) =>
      join.onRef('entries.notification_id', '=', 'notifications.id').on('entries.user_id', '=', userId),
    )
    .leftJoin('members', (join) =>
      join.onRef('members.topic', '=', 'notifications.topic').on('members.user_id', '=', userId),
    )
    .select(['deliveries.id', 'deliveries.notification_id', 'status', 'kind', 'attempts', 'queued_at'])
    .select(['priority', 'phase', 'created_at', 'state', 'muted_until', 'min_priority'])
    .where(IS_MAIL)
    .where('device_id', '=', MAILBOX + userId)
    .where('status', 'in', ['ready', 'waiting', 'sending'])
    .orderBy('priority', 'desc')
    .orderBy('notifications.id', 'desc')
    .execute();
}

export type Recipient = NonNullable<Awaited<ReturnType<typeof findRecipient>>>;
export type Row = Awaited<ReturnType<typeof findUnsent>>[number];

/** Nothing if it is no longer wanted. Muting, snoozing and quiet hours hold as they do for a push. */
function notBefore(
  { settings, now }: Context,
  row: Row,
  user: Recipient,
  quiet: number | undefined,
): number | undefined {
  const { kind, phase, priority, muted_until, min_priority } = row;
  if (kind === 'wished') {
    if (phase === 'scheduled') return Math.max(row.created_at, now() + SECOND);
    return phase === 'ended' || phase === 'recalled' ? undefined : 0;
  }
  if (row.state !== 'open') return undefined;
  if (kind === 'escalated') return 0;
  const isMuted = Number(muted_until) > now() || Number(min_priority) > priority;
  if ((isMuted && kind === 'new') || priority < LEAST[user.hasDevice ? 'withDevice' : 'withNone'])
    return undefined;
  // The summary that follows quiet hours is given its chance first.
  return quiet && priority < URGENT ? quiet + (user.hasDevice ? settings.mailAfter : 0) : 0;
}

/** This is what makes a stream that goes on a digest now and then. */
async function pausedUntil(
  { settings: { mailAfter }, now }: Context,
  { sql }: Reader,
  userId: number,
): Promise<number> {
  const mails = await sql
    .selectFrom('deliveries')
    .select('finished_at')
    .distinct()
    .where(IS_MAIL)
    .where((eb) => eb.and({ device_id: MAILBOX + userId, status: 'accepted' }))
    .where('finished_at', '>', now() - PACE.lately * mailAfter)
    .orderBy('finished_at', 'desc')
    .limit(PACE.pauses.length - 1)
    .execute();
  return (mails[0]?.finished_at ?? 0) + Math.round((PACE.pauses[mails.length] ?? 0) * mailAfter);
}

/** Takes the rows of her next mail out of every other server's reach, the gravest first. */
export async function claimMail(
  context: Context,
  tx: Transaction,
  userId: number,
): Promise<{ user: Recipient; rows: Row[] } | undefined> {
  const now = context.now();
  const [user, unsent] = [await findRecipient(tx, userId), await findUnsent(tx, userId)];
  if (unsent.some(({ status }) => status === 'sending')) return undefined;
  const quiet = quietUntil(user?.quiet_hours ?? null, now);
  const paused = await pausedUntil(context, tx, userId);

  const wanted: Row[] = [];
  const putOff = new Map<number | undefined, number[]>();
  for (const row of unsent) {
    const earliest = user && notBefore(context, row, user, quiet);
    const until = earliest === undefined ? undefined : Math.max(earliest, paused);
    if (until !== undefined && until <= now) wanted.push(row);
    else if (row.status === 'ready') {
      const ids = putOff.get(until) ?? [];
      putOff.set(until, ids);
      ids.push(row.id);
    }
  }
  for (const [until, ids] of putOff) {
    await changeRows(
      tx,
      ids,
      until ? { status: 'waiting', due_at: until } : { status: 'skipped', finished_at: now },
    );
  }

  const due = wanted.filter(({ status }) => status === 'ready');
  if (!user || due.length === 0) return undefined;
  const rows = wanted.length >= FLOOD ? wanted : due;
  await changeRows(
    tx,
    rows.map(({ id }) => id),
    { status: 'sending', due_at: now + LEASE_MS },
  );
  return { user, rows };
}
