import { sql as raw } from 'kysely';
import type { TopicPreferences, Topics } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { oneOf } from '../db/prepare.ts';
import { listLeavers } from './departures.ts';
import { onDutyOf } from './duty.ts';
import { isShared, parsePolicy } from './policy.ts';
import { listSilences } from './silence.ts';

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

async function findNames({ sql, dialect }: Reader, userIds: number[]): Promise<Map<number, string>> {
  const users = await sql
    .selectFrom('users')
    .select(['id', 'name'])
    .where(oneOf(dialect, 'id', userIds))
    .execute();
  return new Map(users.map(({ id, name }) => [id, name]));
}

/** The caller's topics with the caller's preferences, and the topics that the caller could join. */
export async function listTopics({ db, now }: Context, { userId, admin }: Caller): Promise<Topics> {
  const rows = await db.sql
    .selectFrom('members')
    .innerJoin('topics', 'name', 'topic')
    .select(['topic', 'role', 'muted_until', 'min_priority', 'policy', 'on_duty'])
    .select(
      raw`(select 1 from members as others where others.topic = members.topic and others.follows = 1 limit 1 offset 1)`.as(
        'team',
      ),
    )
    .where('user_id', '=', userId)
    .orderBy('topic')
    .execute();
  const silences = new Map((await listSilences(db, userId)).map(({ topic, ...silence }) => [topic, silence]));
  const names = await findNames(
    db,
    rows.flatMap(({ on_duty }) => onDutyOf(on_duty)?.userIds ?? []),
  );
  return {
    topics: rows.map(({ topic, role, muted_until, min_priority, policy, on_duty, team }) => {
      const stored = parsePolicy(policy);
      return {
        name: topic,
        role,
        muted: muted_until === FOR_GOOD || (muted_until > now() && iso(muted_until)),
        minPriority: min_priority,
        shared: isShared(stored) || undefined,
        escalatesAfter: stored.steps.find(({ userIds }) => userIds.includes(userId))?.after,
        team: team ? true : undefined,
        silence: silences.get(topic),
        onDuty: onDutyOf(on_duty)?.userIds.flatMap((id) => names.get(id) ?? []),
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
