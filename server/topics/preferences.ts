import type { TopicPreferences, Topics } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { listLeavers } from './departures.ts';
import { parsePolicy } from './policy.ts';

export const FOR_GOOD = Number.MAX_SAFE_INTEGER;

async function listOthers({ sql }: Reader, userId: number): Promise<Topics['others']> {
  const members = sql.selectFrom('members').select('topic');
  const rows = await sql
    .selectFrom('topics')
    .select((eb) => ['name', eb('name', 'not in', members.where('role', '=', 'owner')).as('ownerless')])
    .where('name', 'not like', '@%')
    .where('name', 'not in', members.where('user_id', '=', userId))
    .orderBy('name')
    .execute();
  return rows.map(({ name, ownerless }) => ({ name, ownerless: Boolean(ownerless) }));
}

/** The caller's topics with the caller's preferences, and the topics that the caller could join. */
export async function listTopics({ db, now }: Context, { userId, admin }: Caller): Promise<Topics> {
  const rows = await db.sql
    .selectFrom('members')
    .innerJoin('topics', 'name', 'topic')
    .select(['topic', 'role', 'muted_until', 'min_priority', 'policy'])
    .where('user_id', '=', userId)
    .orderBy('topic')
    .execute();
  return {
    topics: rows.map(({ topic, role, muted_until, min_priority, policy }) => {
      const { shared, steps } = parsePolicy(policy);
      return {
        name: topic,
        role,
        muted: muted_until === FOR_GOOD || (muted_until > now() && iso(muted_until)),
        minPriority: min_priority,
        shared: shared || undefined,
        escalatesAfter: steps.find(({ userIds }) => userIds.includes(userId))?.after,
      };
    }),
    left: (await listLeavers(db, { user_id: userId })).map(({ topic, role }) => ({ name: topic, role })),
    others: admin ? await listOthers(db, userId) : [],
  };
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
    if (numUpdatedRows === 0n)
      throw new Problem(404, translatable('You do not follow a topic "{topic}".', { topic }));
  });
}
