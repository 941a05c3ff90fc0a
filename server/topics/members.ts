import type { Member } from '../../src/protocol/account.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { findUserId } from '../db/users.ts';
import { assertTopicName, isOwnInbox, ownInbox } from './names.ts';

/** The members of one topic, or of all. */
export function listMembers({ sql }: Reader, topic?: string): Promise<(Member & { topic: string })[]> {
  const all = sql
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['topic', 'name as user', 'role'])
    .orderBy('topic')
    .orderBy('name');
  return (topic === undefined ? all : all.where('topic', '=', topic)).execute();
}

/** Gives a user a role, making the topic if it is new. She gets what is published from now on. */
export async function grant(tx: Transaction, topic: string, { user, role }: Member): Promise<void> {
  assertTopicName(topic);
  const userId = await findUserId(tx, user);
  if (isOwnInbox(topic)) {
    await findUserId(tx, topic.slice(1));
    assertNotOwnInbox(topic, user);
    if (role !== 'writer') {
      const message = `"${topic}" is a user's own inbox: others can be allowed to write to it, never to read it.`;
      throw new Problem(400, message, { field: 'role' });
    }
  }
  if (role !== 'owner') await assertNotLastOwner(tx, topic, user);
  await tx.sql
    .insertInto('topics')
    .values({ name: topic })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  await tx.sql
    .insertInto('members')
    .values({ topic, user_id: userId, role, follows: isOwnInbox(topic) ? 0 : 1 })
    .onConflict((conflict) => conflict.columns(['topic', 'user_id']).doUpdateSet({ role }))
    .execute();
}

/** She keeps what she has received. The topic stays too, so that a stranger cannot take its name. */
export async function revoke(tx: Transaction, topic: string, user: string): Promise<void> {
  assertNotOwnInbox(topic, user);
  const removed = await tx.sql
    .deleteFrom('members')
    .where('topic', '=', topic)
    .where('user_id', '=', await findUserId(tx, user))
    .returning('role')
    .executeTakeFirst();
  if (!removed) throw new Problem(404, `"${user}" is not a member of "${topic}".`);
}

function assertNotOwnInbox(topic: string, user: string): void {
  if (topic === ownInbox(user)) throw new Problem(409, `"${user}" always owns her own inbox.`);
}

async function assertNotLastOwner(reader: Reader, topic: string, user: string): Promise<void> {
  const owners = await reader.sql
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'user_id')
    .select('name')
    .where('topic', '=', topic)
    .where('role', '=', 'owner')
    .execute();
  if (owners.length === 1 && owners[0]?.name === user) {
    throw new Problem(409, `"${user}" is the only owner of "${topic}": make someone else an owner first.`);
  }
}
