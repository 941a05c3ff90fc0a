import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { assertMay, type Place } from './access.ts';
import { assertTopicName, isOwnInbox, ownInbox } from './names.ts';

const selectRole = prepare((sql, { topic, userId }: { topic: string; userId: number }) =>
  sql
    .selectFrom('topics')
    .leftJoin('members', (join) => join.onRef('topic', '=', 'name').on('user_id', '=', userId))
    .select('role')
    .where('name', '=', topic),
);

/** The role is null for someone who is no member, and undefined when there is no such topic. */
export async function placeOf(reader: Reader, { userId }: Caller, topic: string): Promise<Place> {
  return { topic, role: (await selectRole(reader, { topic, userId })).rows[0]?.role };
}

export async function createTopic({ sql }: Transaction, topic: string, ownerId: number): Promise<void> {
  await sql.insertInto('topics').values({ name: topic }).execute();
  await sql.insertInto('members').values({ topic, user_id: ownerId, role: 'owner', follows: 1 }).execute();
}

/** Gives the topic that the caller means, once sure that she may write there. A new name becomes hers. */
export async function enterTopic(
  tx: Transaction,
  caller: Caller,
  asked: string | undefined,
): Promise<string> {
  const topic = asked ?? caller.token?.topic ?? ownInbox(caller.name);
  assertTopicName(topic);
  const { role } = await placeOf(tx, caller, topic);
  const isFree = role === undefined && !isOwnInbox(topic);
  assertMay(caller, 'publish', { topic, role: isFree ? 'owner' : role });
  if (isFree) await createTopic(tx, topic, caller.userId);
  else if (role === undefined)
    throw new Problem(400, `There is no user "${topic.slice(1)}".`, { field: 'topic' });
  return topic;
}
