// When the server's clock is set back, moves stored due times back too, so that no wait grows longer.
import { sql as raw } from 'kysely';
import { rewindClocks } from '../alerting/escalation.ts';
import { wakePlans } from '../alerting/plan.ts';
import { wakeSummaries } from '../alerting/summaries.ts';
import { CLOCK_SLACK_MS, SECOND } from '../base/time.ts';
import { type Context, perContext } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { IS_SCHEDULED } from '../db/notifications.ts';
import { rewindOutbox } from '../outbox/leases.ts';
import { wakeHandovers } from '../topics/duty.ts';
import { rewindSilences } from '../topics/silence.ts';
import { writeOwnState } from './entries.ts';
import { rewindTakes } from './takes/release.ts';

/** Smaller steps back are ignored: a time service makes them routinely. */
const STEP_BACK_MS = 2 * SECOND;

/**
 * The time of the last check. It starts at infinity, since the clock may have been set back while the server
 * was off.
 */
const lastCheckOf = perContext(() => ({ at: Number.POSITIVE_INFINITY }));

async function rewindDelays({ sql }: Transaction, now: number): Promise<void> {
  const rewound = raw<number>`created_at - scheduled_at + ${now}`;
  await sql
    .updateTable('notifications')
    .set({ created_at: rewound, due_at: rewound, scheduled_at: now })
    .where(IS_SCHEDULED)
    .where('scheduled_at', '>', now + CLOCK_SLACK_MS)
    .execute();
}

async function rewindSnoozes(tx: Transaction, now: number): Promise<void> {
  const snoozes = await tx.sql
    .selectFrom('entries')
    .select([
      'notification_id as id',
      'user_id as userId',
      raw<number>`snoozed_until - changed_at`.as('lastsMs'),
    ])
    .where('snoozed_until', '>', now)
    .where('changed_at', '>', now + CLOCK_SLACK_MS)
    .execute();
  for (const { lastsMs, ...entry } of snoozes)
    await writeOwnState(tx, entry, {
      state: 'snoozed',
      snoozedUntil: now + lastsMs,
      by: { userAt: now, now },
    });
}

export async function rewindIfSetBack(context: Context): Promise<void> {
  const lastCheck = lastCheckOf(context);
  const now = context.now();
  if (now < lastCheck.at - STEP_BACK_MS) {
    await context.db.write(async (tx) => {
      for (const rewind of [
        rewindDelays,
        rewindSnoozes,
        rewindTakes,
        rewindSilences,
        rewindClocks,
        wakePlans,
        wakeSummaries,
        rewindOutbox,
      ])
        await rewind(tx, now);
      await wakeHandovers(tx);
    });
  }
  lastCheck.at = now;
}
