// Sends the outbox's mails. It has a loop and connections of its own, so that no push waits for a mail server.
import { setTimeout as sleep } from 'node:timers/promises';
import { toQuietHours } from '../alerting/quiet-hours.ts';
import { every, type Running } from '../base/every.ts';
import { languageOf } from '../base/language.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { NOTE, type Transaction } from '../db/database.ts';
import { SHOWN_COLUMNS, toNotification } from '../db/notifications.ts';
import { createComplaints } from '../outbox/complaints.ts';
import { RENEW_MS, renewLeases } from '../outbox/leases.ts';
import { backoff } from '../outbox/outcome.ts';
import { TTL_MS } from '../outbox/push/push.ts';
import { changeRows, claimMail, findDue, type Recipient, type Row } from './claim.ts';
import { LISTED, type Listed, writeLetter } from './letters.ts';
import { makeLink } from './links.ts';
import type { Letter, MailFailure, Smtp } from './smtp.ts';

const TICK_MS = 250;
/** A mail waits until nothing new has come for a moment, so that a burst becomes one; but not for long. */
const SETTLE = { quietMs: 1.5 * SECOND, mostMs: 30 * SECOND };
const CONNECTIONS = 5;
/** How long a stop waits for answers. What has none is sent again. */
const DRAIN_MS = 2 * SECOND;

/** Without a public address, the one at which her newest device reached the app is the best guess. */
async function appUrlFor({ db, settings }: Context, userId: number, origin: string): Promise<string> {
  const device = await db.sql
    .selectFrom('devices')
    .select('app_url')
    .where('user_id', '=', userId)
    .orderBy('created_at', 'desc')
    .executeTakeFirst();
  return settings.url ?? device?.app_url ?? `${origin}/`;
}

/** In the transaction that claims them, where none can have lost its text yet. */
async function compose(
  context: Context,
  tx: Transaction,
  user: Recipient,
  rows: Row[],
  appUrl: string,
): Promise<Letter> {
  const listed: Listed[] = [];
  for (const { id, notification_id, kind, state } of rows.slice(0, LISTED)) {
    const stored = await tx.sql
      .selectFrom('notifications')
      .select(SHOWN_COLUMNS)
      .where('id', '=', notification_id)
      .executeTakeFirstOrThrow();
    listed.push({
      notification: toNotification(stored, 'open'),
      isEscalated: kind === 'escalated',
      handleUrl:
        state === 'open' ? appUrl + (await makeLink(tx, id, user.address, context.now())) : undefined,
    });
  }
  const hours = toQuietHours(user.quiet_hours);
  return writeLetter(listed, rows.length, {
    ...languageOf(user.locale),
    appUrl,
    timeZone: hours?.timeZone ?? 'UTC',
  });
}

function record({ db, now }: Context, rows: Row[], failure: MailFailure | undefined): Promise<void> {
  const ids = (some: Row[]): number[] => some.map(({ id }) => id);
  return db.write(async (tx) => {
    const finished = { due_at: null, finished_at: now() };
    if (!failure) return changeRows(tx, ids(rows), { ...finished, status: 'accepted' });
    const last_error = failure.message;
    const due_at =
      now() + Math.round(backoff(rows.reduce((most, { attempts }) => Math.max(most, attempts), 0)));
    const isOver = ({ queued_at }: Row): boolean => failure.isFinal || due_at > queued_at + TTL_MS;
    await changeRows(tx, ids(rows.filter(isOver)), { ...finished, status: 'failed', last_error });
    await changeRows(tx, ids(rows.filter((row) => !isOver(row))), { status: 'waiting', due_at, last_error });
  });
}

export function startPost(context: Context, smtp: Smtp, origin: string): Running {
  const { db, log, now } = context;
  const complain = createComplaints(log);
  const underWay = new Map<number, Promise<void>>();
  let dueSince = new Map<number, number>();

  async function mail(userId: number): Promise<void> {
    const appUrl = await appUrlFor(context, userId, origin);
    const claimed = await db.write(async (tx) => {
      const { user, rows = [] } = (await claimMail(context, tx, userId)) ?? {};
      return user && { rows, to: user.address, letter: await compose(context, tx, user, rows, appUrl) };
    });
    if (!claimed) return;
    const { rows, to, letter } = claimed;
    const renew = (): Promise<void> =>
      db.write(
        (tx) =>
          renewLeases(
            tx,
            rows.map(({ id }) => id),
            now(),
          ),
        NOTE,
      );
    const renewing = setInterval(() => renew().catch(() => {}), RENEW_MS).unref();
    const failure = await smtp.send(to, letter).then(
      () => undefined,
      (error: MailFailure) => error,
    );
    clearInterval(renewing);
    if (failure) complain('warn', 'mail', `Mail to user ${userId}: ${failure.message}`);
    await record(context, rows, failure);
  }

  const loop = every(TICK_MS, 'Sending mail', log, async () => {
    const due = await findDue(db);
    dueSince = new Map(due.map(({ userId }) => [userId, dueSince.get(userId) ?? now()]));
    for (const { userId, latest } of due) {
      const isSettling =
        now() - Number(latest) < SETTLE.quietMs && now() - Number(dueSince.get(userId)) < SETTLE.mostMs;
      if (isSettling || underWay.has(userId) || underWay.size >= CONNECTIONS) continue;
      dueSince.delete(userId);
      const sending = mail(userId)
        // Nothing is lost: a claim that is not renewed runs out.
        .catch((error: Error) => complain('error', 'database', `Mail has to wait. ${error.message}`))
        .finally(() => underWay.delete(userId));
      underWay.set(userId, sending);
    }
  });

  return {
    async stop() {
      await loop.stop();
      await Promise.race([Promise.all(underWay.values()), sleep(DRAIN_MS, undefined, { ref: false })]);
    },
  };
}
