import type { Member, Members } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { findUserId, requireUser } from '../db/users.ts';
import { onlySends } from './access.ts';
import { deleteTopic } from './deletion.ts';
import { findDeparture, forgetDeparture, keepRole, recordDeparture } from './departures.ts';
import { assignDuty, wakeHandovers } from './duty.ts';
import { isOwnInbox, ownInbox } from './names.ts';
import { wakeClocks, wakePausedPlans } from './policy.ts';
import { recallUnauthorised } from './recall.ts';

/** The members of one topic, or of all. */
export async function listMembers(
  { sql }: Reader,
  topic?: string,
): Promise<(Members['members'][number] & { topic: string })[]> {
  const all = sql
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['topic', 'name as user', 'role', 'follows'])
    .orderBy('topic')
    .orderBy('name');
  const rows = await (topic === undefined ? all : all.where('topic', '=', topic)).execute();
  return rows.map(({ topic, user, role, follows }) => ({
    topic,
    user,
    role,
    sendsOnly: onlySends({ topic, follows }) || undefined,
  }));
}

/** Who changes a membership. Only an admin can overrule what the member chose. */
export type By = 'admin' | 'owner' | 'self';

/**
 * Gives a user a role, for what is published from now on. If the user has left, an owner changes only the
 * role in which the user may come back.
 */
export async function grant(tx: Transaction, topic: string, { user, role }: Member, by: By): Promise<void> {
  const userId = await findUserId(tx, user);
  if (isOwnInbox(topic)) {
    await requireUser(tx, topic.slice(1));
    assertNotOwnInbox(topic, user);
    if (role !== 'writer') {
      const message = `"${topic}" is a user's own inbox: others can be allowed to write to it, never to read it.`;
      throw new Problem(400, message, { field: 'role' });
    }
  }
  const departure = await findDeparture(tx, topic, userId);
  if (departure?.has_left && by === 'owner') return keepRole(tx, departure, role);
  if (role !== 'owner') await assertNotLastOwner(tx, topic, user);
  const { muted_until, min_priority } = (by !== 'admin' && departure) || {};
  await forgetDeparture(tx, topic, userId);
  const follows = isOwnInbox(topic) ? 0 : 1;
  await tx.sql
    .insertInto('members')
    .values({ topic, user_id: userId, role, follows, muted_until, min_priority })
    .onConflict((conflict) => conflict.columns(['topic', 'user_id']).doUpdateSet({ role, follows }))
    .execute();
  // A snooze from before the user left pauses its clock again.
  if (departure) await wakeClocks(tx, topic);
  await wakeHandovers(tx, topic);
  await recallUnauthorised(tx, { sender_id: userId });
}

/** Ends a membership. The user keeps what was already received. */
export async function revoke(
  tx: Transaction,
  topic: string,
  user: string,
  by: By,
  now: number,
): Promise<void> {
  assertNotOwnInbox(topic, user);
  await assertNotLastOwner(tx, topic, user);
  const userId = await findUserId(tx, user);
  const departure = await findDeparture(tx, topic, userId);
  if (departure?.role && by !== 'self') return keepRole(tx, departure, null);
  const member = await tx.sql
    .deleteFrom('members')
    .where((eb) => eb.and({ topic, user_id: userId }))
    .returningAll()
    .executeTakeFirst();
  if (!member)
    throw new Problem(404, translatable('"{user}" is not a member of "{topic}".', { user, topic }));
  // Coming back would make a follower of a member who may only write.
  await recordDeparture(tx, member, { hasLeft: by === 'self' && !onlySends(member) });
  await wakePausedPlans(tx, now);
  await assignDuty(tx, topic, now);
  await recallUnauthorised(tx, { sender_id: userId });
}

/**
 * Before an account is removed: a topic with no other owner passes to the writer with the oldest account, or
 * is deleted if it has no other member. A topic with only readers is left for an admin to take over.
 */
export async function transferTopics(tx: Transaction, userId: number, now: number): Promise<void> {
  const members = tx.sql
    .selectFrom('members')
    .innerJoin('users', 'id', 'user_id')
    .select(['topic', 'user_id', 'role', 'follows', 'suspended']);
  for (const { topic } of await members.where((eb) => eb.and({ user_id: userId, role: 'owner' })).execute()) {
    const others = await members
      .where('topic', '=', topic)
      .where('user_id', '<>', userId)
      .orderBy('user_id')
      .execute();
    const able = others.filter(({ follows, suspended }) => follows && !suspended);
    const successor = able.find(({ role }) => role === 'owner') ?? able.find(({ role }) => role === 'writer');
    if (isOwnInbox(topic) || others.length === 0) await deleteTopic(tx, topic, now);
    else if (successor) {
      await tx.sql
        .updateTable('members')
        .set({ role: 'owner' })
        .where((eb) => eb.and({ topic, user_id: successor.user_id }))
        .execute();
    }
  }
}

function assertNotOwnInbox(topic: string, user: string): void {
  if (topic === ownInbox(user)) throw new Problem(409, `"${user}" is always the owner of "${topic}".`);
}

async function assertNotLastOwner(reader: Reader, topic: string, user: string): Promise<void> {
  const owners = await reader.sql
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'user_id')
    .select('name')
    .where('topic', '=', topic)
    .where('role', '=', 'owner')
    .where((eb) => eb.or({ name: user, suspended: 0 }))
    .execute();
  if (owners.length === 1 && owners[0]?.name === user) {
    throw new Problem(
      409,
      translatable(
        '"{user}" is the only owner of "{topic}": make someone else an owner first, or delete the topic.',
        { user, topic },
      ),
    );
  }
}
