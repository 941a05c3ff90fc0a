import type { Topic, TopicPreferences } from '../../src/protocol/account.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';

const FOR_GOOD = Number.MAX_SAFE_INTEGER;

/** The topics that the caller belongs to, with her own preferences. */
export async function listTopics(context: Context, { userId }: Caller): Promise<Topic[]> {
  const rows = await context.db.sql
    .selectFrom('members')
    .selectAll()
    .where('user_id', '=', userId)
    .orderBy('topic')
    .execute();
  return rows.map(({ topic, role, muted_until, min_priority }) => ({
    name: topic,
    role,
    muted: muted_until === FOR_GOOD || (muted_until > context.now() && iso(muted_until)),
    minPriority: min_priority,
  }));
}

export function setPreferences(
  { db }: Context,
  { userId }: Caller,
  topic: string,
  { muted, minPriority }: Partial<TopicPreferences>,
): Promise<void> {
  const mutedUntil = typeof muted === 'string' ? Date.parse(muted) : muted ? FOR_GOOD : 0;
  return db.write(async ({ sql }) => {
    const { numUpdatedRows } = await sql
      .updateTable('members')
      .set((eb) => ({
        muted_until: muted === undefined ? eb.ref('muted_until') : mutedUntil,
        min_priority: minPriority,
      }))
      .where('topic', '=', topic)
      .where('user_id', '=', userId)
      .executeTakeFirstOrThrow();
    if (numUpdatedRows === 0n) throw new Problem(404, `You do not follow a topic "${topic}".`);
  });
}
