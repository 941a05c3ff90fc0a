// After a clock is set back, the manual promises only that nothing stays due further ahead than its own wait. So the
// model checks the server's new times against that, and takes them over.
import { findClock } from '../../server/alerting/escalation.ts';
import { readRow } from '../../server/db/notifications.ts';
import { takeOf } from '../../server/db/on-call.ts';
import { MINUTE } from '../../src/protocol/time.ts';
import { MAIL_AFTER_MS } from './model/alerts.ts';
import { type Entry, entriesOf, type Model, type Report } from './model/facts.ts';
import { type Server, TOPIC } from './server.ts';

function within({ now }: Model, what: string, time: number | null | undefined, waitMs: number): number {
  if (typeof time === 'number' && time <= now + waitMs + MINUTE) return time;
  throw new Error(`After the clock was set back, ${what} is further ahead than its own wait.`);
}

async function adoptForReport(model: Model, { context: { db } }: Server, report: Report): Promise<void> {
  const { id, phase, delayMs = 0, clock, take } = report;
  if (phase === 'waiting')
    report.createdAt = within(model, 'a delay', (await readRow(db, id)).created_at, delayMs);
  if (phase === 'current' && take) {
    const { at = 0, until } = takeOf((await readRow(db, id)).take) ?? {};
    report.take = { ...take, at, until: within(model, 'a take', until, take.until - take.at) };
  }
  if (phase !== 'current' || !clock) return;
  const { started_at, held_since, held_until } = (await findClock(db, id)) ?? {};
  const pausedMs = held_since ? Math.max(0, Math.min(model.now, held_until ?? model.now) - held_since) : 0;
  clock.startedAt = within(model, 'a step', started_at && started_at + pausedMs, 0);
  clock.firstReportAt = Math.min(clock.firstReportAt, model.now);
  clock.resetAt = Math.min(clock.resetAt, model.now);
}

async function adoptForEntry(model: Model, { context, callers }: Server, entry: Entry): Promise<void> {
  const { snooze, report, user, expectations } = entry;
  for (const expected of Object.values(expectations).filter((expected) => expected !== undefined)) {
    const notAfter = model.now + (expected.retryAfterMs ?? 0) + MAIL_AFTER_MS;
    Object.assign(expected, { notBefore: 0, notAfter, readySince: undefined });
  }
  if (!snooze) return;
  const { snoozed_until, changed_at } = await context.db.sql
    .selectFrom('entries')
    .select(['snoozed_until', 'changed_at'])
    .where((eb) => eb.and({ notification_id: report.id, user_id: callers[user].userId }))
    .executeTakeFirstOrThrow();
  entry.snooze = { ...snooze, until: within(model, 'a snooze', snoozed_until, snooze.length) };
  entry.decidedAt = changed_at;
}

async function adoptSilence(model: Model, { context: { db } }: Server): Promise<void> {
  if (!model.silence) return;
  const { since, until } = model.silence;
  const stored = await db.sql
    .selectFrom('topics')
    .selectAll()
    .where('name', '=', TOPIC)
    .executeTakeFirstOrThrow();
  model.silence = {
    since: stored.silenced_since ?? 0,
    until: within(model, 'a silence', stored.silenced_until, until - since),
  };
}

export async function adoptTimes(model: Model, server: Server): Promise<void> {
  await adoptSilence(model, server);
  for (const report of model.reports) await adoptForReport(model, server, report);
  for (const entry of entriesOf(model)) await adoptForEntry(model, server, entry);
}
