import { LIMITS } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { assertMay, onlySends, type Place } from './access.ts';
import { forgetDeparture } from './departures.ts';
import { isOwnInbox } from './names.ts';

export type Owner = Pick<Caller, 'userId' | 'admin'>;

/** Put before a deleted topic's keys. No sender can write it, so nothing in a later topic replaces them. */
export const RETIRED = '\x01';

const selectRole = prepare((sql, { topic, userId }: { topic: string; userId: number }) =>
  sql
    .selectFrom('topics')
    .leftJoin('members', (join) => join.onRef('topic', '=', 'name').on('user_id', '=', userId))
    .select(['role', 'follows'])
    .where('name', '=', topic),
);

/**
 * The role is undefined when there is no such topic, and null for someone who is no member. So it is for a member
 * who may only write, since nothing but publishing is open to that member.
 */
export async function placeOf(
  reader: Reader,
  { userId }: Pick<Caller, 'userId'>,
  topic: string,
): Promise<Place> {
  const [row] = (await selectRole(reader, { topic, userId })).rows;
  return { topic, role: onlySends({ topic, follows: row?.follows }) ? null : row?.role };
}

export function noSuchTopic(topic: string): Problem {
  return new Problem(404, translatable('There is no topic "{topic}".', { topic }), { field: 'topic' });
}

/** Throws unless the topic exists, and the caller may do this there. */
export async function assertMayInTopic(
  reader: Reader,
  caller: Caller,
  action: 'readPolicy' | 'manage' | 'silence',
  topic: string,
): Promise<void> {
  const place = await placeOf(reader, caller, topic);
  if (place.role === undefined) throw noSuchTopic(topic);
  assertMay(caller, action, place);
}

export async function assertRoomForTopic({ sql }: Reader, userId: number): Promise<void> {
  const { owned } = await sql
    .selectFrom('members')
    .select(sql.fn.countAll<number>().as('owned'))
    .where((eb) => eb.and({ user_id: userId, role: 'owner' }))
    .where('topic', 'not like', '@%')
    .executeTakeFirstOrThrow();
  if (owned >= LIMITS.topicsPerUser) {
    const message = translatable('A user owns at most {count} topics: delete one first.', {
      count: LIMITS.topicsPerUser,
    });
    throw new Problem(409, message, { field: 'topic' });
  }
}

/** `owner` is left out when an admin creates the topic for others. */
export async function createTopic(tx: Transaction, topic: string, now: number, owner?: Owner): Promise<void> {
  const maker_id = owner && !owner.admin && !isOwnInbox(topic) ? owner.userId : null;
  await tx.sql.insertInto('topics').values({ name: topic, created_at: now, maker_id }).execute();
  if (!owner) return;
  const user_id = owner.userId;
  await assertRoomForTopic(tx, user_id);
  await forgetDeparture(tx, topic, user_id);
  await tx.sql.insertInto('members').values({ topic, user_id, role: 'owner', follows: 1 }).execute();
}
