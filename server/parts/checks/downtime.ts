// Notices that Pushtray itself has been away: stopped, frozen, asleep, or unable to write.
import { uptime } from 'node:os';
import { sql as raw } from 'kysely';
import { toQuietHours } from '../../alerting/quiet-hours.ts';
import { CLOCK_SLACK_MS, HOUR, MINUTE, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { readMeta, writeMeta } from '../../db/meta.ts';
import { findLanguage } from '../../db/users.ts';
import { distribute } from '../../inbox/distribute.ts';
import { type Notice, storeNotice } from '../../inbox/notices.ts';
import type { Timer } from '../../inbox/timer.ts';
import { armed } from './state.ts';
import { saveCheck } from './store.ts';
import { formatTime } from './wording.ts';

/** How often the servers note that one of them is running. */
const NOTE_EVERY_MS = 30 * SECOND;
/** The schedule runs every second, so a longer gap between two rounds counts as downtime. */
const GAP_MS = 5 * SECOND;
const TELL_AFTER_MS = 5 * MINUTE;
/** Without a bound, a server that is off every night might never raise an alarm. */
const MOST_EXTENSIONS = 3;
/** A machine with no clock of its own starts at a time that it saved up to an hour before it stopped. */
const STALE_CLOCK_MS = 2 * HOUR;
/** Such a machine learns the true time this soon after booting, and its clock then jumps by the time it was off. */
const BOOTING_MS = 10 * MINUTE;

/** The uptime counts the machine's sleep, and ignores a change of the clock on the wall. */
const readMachineClocks = (): { uptimeMs: number; wallMs: number } => ({
  uptimeMs: uptime() * SECOND,
  wallMs: Date.now(),
});
type Round = ReturnType<typeof readMachineClocks> & { now: number };

function gapBetween(last: Round, round: Round): number {
  return round.uptimeMs < BOOTING_MS ? round.wallMs - last.wallMs : round.uptimeMs - last.uptimeMs;
}

async function extendGraces({ sql }: Transaction, from: number, now: number): Promise<void> {
  const fresh = raw<number>`${now} + grace * ${raw.lit(SECOND)}`;
  await sql
    .updateTable('checks')
    .set({ alarm_at: fresh, extended: raw`extended + 1` })
    .where('extended', '<', MOST_EXTENSIONS)
    .where('alarm_at', '<', fresh)
    .where((eb) => eb.or([eb('alarm_at', '<=', now), eb.between('due_at', from, now)]))
    .execute();
}

/** After the clock was set far back: what was armed in the future counts from now. */
async function rewindChecks(tx: Transaction, now: number): Promise<void> {
  const ahead = await tx.sql
    .selectFrom('checks')
    .selectAll()
    .where((eb) =>
      eb.or(
        (['armed_at', 'seen_at', 'alarmed_at'] as const).map((time) => eb(time, '>', now + STALE_CLOCK_MS)),
      ),
    )
    .execute();
  const past = (time: number | null): number | null => time && Math.min(time, now);
  for (const check of ahead)
    await saveCheck(tx, {
      ...armed(check, now),
      seen_at: past(check.seen_at),
      alarmed_at: past(check.alarmed_at),
    });
}

async function tellAdmins(context: Context, tx: Transaction, from: number, to: number): Promise<void> {
  const admins = await tx.sql
    .selectFrom('users')
    .select(['id as userId', 'name', 'quiet_hours'])
    .where((eb) => eb.and({ admin: 1, suspended: 0 }))
    .execute();
  for (const { quiet_hours, ...admin } of admins) {
    const { t, locale } = await findLanguage(tx, admin.userId);
    // Quiet hours are the one place where a user has named a zone.
    const timeZone = toQuietHours(quiet_hours)?.timeZone ?? null;
    const at = (time: number): string => formatTime(locale, time, timeZone);
    const notice: Notice = {
      title: t('Pushtray was down'),
      body: t('From {from} to {to}. A sender that gave up meanwhile has not been heard.', {
        from: at(from),
        to: at(to),
      }),
      priority: 2,
    };
    await distribute(context, tx, await storeNotice(context, tx, admin, notice));
  }
}

/** The timer that must run before `deadlines`. It fails, and so holds those back, while nothing can be written. */
export function watchForDowntime(readClocks = readMachineClocks): Timer {
  /** The last round in which all was well. */
  let last: Round | undefined;
  let notedAt = Number.NEGATIVE_INFINITY;

  return async (context) => {
    const { db } = context;
    const round = { now: context.now(), ...readClocks() };
    const wasAway = !last || gapBetween(last, round) > GAP_MS || !db.isWritable();
    const isSetBack = !last || round.now < last.now - CLOCK_SLACK_MS;
    if (wasAway || isSetBack || Math.abs(round.now - notedAt) >= NOTE_EVERY_MS) {
      await db.write(
        async (tx) => {
          const now = context.now();
          // Another server may have been running meanwhile.
          const from = Math.max(Number((await readMeta(tx, 'alive')) ?? now), last?.now ?? 0);
          if (isSetBack) await rewindChecks(tx, now);
          if (wasAway) await extendGraces(tx, from, now);
          if (wasAway && now - from > TELL_AFTER_MS) await tellAdmins(context, tx, from, now);
          await writeMeta(tx, 'alive', String(now));
        },
        { durable: false },
      );
      notedAt = round.now;
    }
    last = round;
    return false;
  };
}
