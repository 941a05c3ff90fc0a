// What a caller can do to topics and their members.

import type { Member, Members, Topic } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { markDeletion } from '../db/deletions.ts';
import { assertMay } from './access.ts';
import { finishTopicDeletion } from './deletion.ts';
import { findDeparture, listLeavers } from './departures.ts';
import { claimTopic, ensureTopic } from './destination.ts';
import { grant, listMembers, revoke } from './members.ts';
import { isOwnInbox } from './names.ts';
import { noSuchTopic, placeOf } from './topics.ts';

export function makeTopic({ db, now }: Context, caller: Caller, name: string): Promise<Topic> {
  if (isOwnInbox(name)) {
    const message = translatable("A name with @ is a user's own inbox, which comes with her account.");
    throw new Problem(400, message, { field: 'name' });
  }
  return db.write(async (tx) => {
    const { topic, isNew } = await claimTopic(tx, caller, name, now());
    if (!isNew)
      throw new Problem(409, translatable('There is already a topic "{topic}".', { topic }), {
        field: 'name',
      });
    return { name, role: 'owner', muted: false, minPriority: 1 };
  });
}

/** The command line passes no caller, and skips the check of rights. */
export async function removeTopic(
  context: Context,
  caller: Caller | undefined,
  topic: string,
): Promise<void> {
  await context.db.write(async (tx) => {
    const place = await placeOf(tx, caller ?? { userId: 0 }, topic);
    if (place.role === undefined) throw noSuchTopic(topic);
    if (caller) assertMay(caller, 'manage', place);
    if (isOwnInbox(topic))
      throw new Problem(409, `"${topic}" is a user's own inbox, and goes only with the account.`);
    await markDeletion(tx, 'topic', topic);
  });
  await finishTopicDeletion(context, topic);
}

export async function readMembers({ db }: Context, caller: Caller, topic: string): Promise<Members> {
  assertMay(caller, 'manage', await placeOf(db, caller, topic));
  return {
    members: (await listMembers(db, topic)).map(({ user, role, sendsOnly }) => ({ user, role, sendsOnly })),
    left: (await listLeavers(db, { topic })).map(({ user, role }) => ({ user, role })),
  };
}

export function setRole({ db, now }: Context, caller: Caller, topic: string, member: Member): Promise<void> {
  return db.write(async (tx) => {
    if (caller.admin) return grant(tx, await ensureTopic(tx, topic, now()), member, 'admin');
    const kept = member.user === caller.name && (await findDeparture(tx, topic, caller.userId))?.role;
    if (kept) assertMay(caller, 'comeBack', { kept, asked: member.role });
    else assertMay(caller, 'manage', await placeOf(tx, caller, topic));
    await grant(tx, topic, member, kept ? 'self' : 'owner');
  });
}

export function removeMember(
  { db, now }: Context,
  caller: Caller,
  topic: string,
  user: string,
): Promise<void> {
  return db.write(async (tx) => {
    assertMay(caller, 'removeMember', { ...(await placeOf(tx, caller, topic)), user });
    await revoke(tx, topic, user, user === caller.name ? 'self' : 'owner', now());
  });
}
