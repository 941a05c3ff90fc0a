// A silence keeps a topic from alerting anyone, as during maintenance. The gate and the plan read it.
import { sql as raw } from 'kysely';
import { LIMITS } from '../../src/protocol/limits.ts';
import type { Silence } from '../../src/protocol/on-call.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { CLOCK_SLACK_MS, DAY, iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { atMost, prepare } from '../db/prepare.ts';
import { replan } from './policy.ts';
import { assertMayInTopic } from './topics.ts';

const LONGEST_MS = LIMITS.silenceDays * DAY;
/** What was sent longer than this before a silence does not alert again at its end, or every old note would. */
const RECENT_MS = DAY;

/** Plans the topic's repeats and clocks anew, and has its members' pages sync, which shows them the change. */
async function spreadChange(tx: Transaction, topic: string): Promise<void> {
  // As an expression, the topic cannot lead SQLite to its index, and so through all that was ever sent there.
  await replan(tx, raw`due_at > 0 and topic || '' = ${topic}`);
  const members = await tx.sql.selectFrom('members').select('user_id').where('topic', '=', topic).execute();
  tx.signal({ kind: 'inbox', userIds: members.map(({ user_id }) => user_id) });
}

/** Starts a silence, or moves its end. */
export function startSilence(
  context: Context,
  caller: Caller,
  topic: string,
  wanted: number,
): Promise<Silence> {
  const now = context.now();
  // "In a week" by the caller's clock may be a little more by ours.
  if (wanted <= now || wanted > now + LONGEST_MS + CLOCK_SLACK_MS)
    throw new Problem(400, translatable('A silence must end within the coming week.'), { field: 'until' });
  const until = Math.min(wanted, now + LONGEST_MS);
  return context.db.write(async (tx) => {
    await assertMayInTopic(tx, caller, 'silence', topic);
    await tx.sql
      .updateTable('topics')
      .set({
        silenced_since: raw`coalesce(silenced_since, ${now})`,
        silenced_until: until,
        silenced_by: caller.name,
      })
      .where('name', '=', topic)
      .execute();
    await spreadChange(tx, topic);
    return { by: caller.name, until: iso(until) };
  });
}

/** Marks what is still open, so that the plan alerts for it as if it had just been sent. */
export async function endSilence(tx: Transaction, topic: string): Promise<void> {
  const { sql } = tx;
  const stored = await sql
    .selectFrom('topics')
    .select('silenced_since')
    .where('name', '=', topic)
    .executeTakeFirst();
  if (!stored?.silenced_since) return;
  const stillOpen = sql
    .selectFrom('members')
    .innerJoin('entries', 'entries.user_id', 'members.user_id')
    .innerJoin('notifications as report', 'report.id', 'notification_id')
    .select('report.id')
    .where((eb) => eb.and({ 'members.topic': topic, state: 'open' }))
    .where(raw<boolean>`report.topic || '' = ${topic} and report.phase = 'delivered'`)
    .where(raw<boolean>`(withheld = 'silenced' or report.created_at > ${stored.silenced_since - RECENT_MS})`);
  await sql
    .updateTable('notifications')
    .set({ unsilenced: 1, due_at: 0 })
    .where('id', 'in', stillOpen)
    .execute();
  await sql
    .updateTable('topics')
    .set({ silenced_since: null, silenced_until: null, silenced_by: null })
    .where('name', '=', topic)
    .execute();
  await spreadChange(tx, topic);
}

export function liftSilence({ db }: Context, caller: Caller, topic: string): Promise<void> {
  return db.write(async (tx) => {
    await assertMayInTopic(tx, caller, 'silence', topic);
    await endSilence(tx, topic);
  });
}

export const dueSilences = prepare((sql, { now, limit }: { now: number; limit: number }) =>
  sql.selectFrom('topics').select('name').where('silenced_until', '<=', now).limit(atMost(limit)),
);

/** Starts from the silenced topics, which are few, since every sync asks. */
const selectSilences = prepare((sql, { userId }: { userId: number }) =>
  sql
    .selectFrom('topics')
    .select(['name', 'silenced_by', 'silenced_until'])
    .where('silenced_until', '>', raw.lit(0))
    .where(raw<boolean>`1 = (select follows from members where topic = name and user_id = ${userId})`)
    .$narrowType<{ silenced_by: string; silenced_until: number }>(),
);

/** The silences of the topics that a user gets. */
export async function listSilences(reader: Reader, userId: number): Promise<(Silence & { topic: string })[]> {
  const { rows } = await selectSilences(reader, { userId });
  return rows.map((row) => ({ topic: row.name, by: row.silenced_by, until: iso(row.silenced_until) }));
}

/** After the clock was set back: a silence lasts no longer than it was meant to. */
export async function rewindSilences({ sql }: Transaction, now: number): Promise<void> {
  await sql
    .updateTable('topics')
    .set({ silenced_until: raw`silenced_until - silenced_since + ${now}`, silenced_since: now })
    .where('silenced_until', '>', now)
    .where('silenced_since', '>', now + CLOCK_SLACK_MS)
    .execute();
}
