// Which topic a caller means by a name.

import { sql as raw } from 'kysely';
import type { Role } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { assertMay, writes } from './access.ts';
import { assertTopicName, equalsIgnoringCase, isOwnInbox, lowered, ownInbox } from './names.ts';
import { createTopic, type Owner } from './topics.ts';

/** A topic with the name that was asked for, in any case, and the user's role in it. */
interface NameMatch {
  name: string;
  role: Role | null;
  /** When it was made. */
  since: number;
  maker_id: number | null;
}

/** A deleted topic with that name, to which the user may still have scripts sending. */
interface DeletedTopic {
  name: string;
  role: 'deleted';
  since: number;
}

export interface Destination {
  topic: string;
  /** There is no such topic yet. */
  isFree?: boolean;
  /** The deleted topic that was meant, in whose place it goes to the sender's own inbox. */
  insteadOf?: string;
}

const selectNameMatches = prepare((sql, { name, userId }: { name: string; userId: number }) =>
  sql
    .selectFrom(
      raw<NameMatch>`(
        select name, role, created_at as since, maker_id from topics
        left join members on topic = name and user_id = ${userId} where lower(name) = ${name}
        union all
        select name, 'deleted', deleted_at, null from deleted_topics
        where user_id = ${userId} and lower(name) = ${name})`.as('matches'),
    )
    .selectAll()
    .orderBy('since')
    .$castTo<NameMatch | DeletedTopic>(),
);

/** The topic with exactly this name, if the user belongs to it; else one in another case that the user may write to. */
function choose(
  live: NameMatch[],
  name: string,
  { admin, token }: Owner & Pick<Caller, 'token'>,
): NameMatch | undefined {
  const exact = live.find((topic) => topic.name === name);
  if (exact && (exact.role || token?.topic || isOwnInbox(name))) return exact;
  const writable = live.find(({ role }) => writes(role));
  if (!admin) return writable ?? exact;
  // An admin may write to both. The older wins, so nobody can divert an admin's publishes with a new topic.
  return writable && !(exact && exact.since <= writable.since) ? writable : (exact ?? live[0]);
}

async function lookUp(
  reader: Reader,
  user: Owner,
  name: string,
): Promise<{ meant: NameMatch | undefined; deletions: DeletedTopic[] }> {
  const { rows } = await selectNameMatches(reader, { name: lowered(name), userId: user.userId });
  return {
    meant: choose(
      rows.filter((row) => row.role !== 'deleted'),
      name,
      user,
    ),
    deletions: rows.filter((row) => row.role === 'deleted'),
  };
}

/**
 * Whether publishes for the deleted topic may go to this later one. The caller must be able to write there,
 * and its maker must be the caller, an admin or a former owner.
 */
async function isSuccessor(
  { sql }: Reader,
  { userId, admin }: Caller,
  topic: NameMatch,
  deletion: DeletedTopic,
): Promise<boolean> {
  if (!admin && !writes(topic.role)) return false;
  if (topic.maker_id === null || topic.maker_id === userId) return true;
  const formerOwner = await sql
    .selectFrom('deleted_topics')
    .select('user_id')
    .where((eb) =>
      eb.and({ user_id: topic.maker_id ?? 0, name: deletion.name, deleted_at: deletion.since, owned: 1 }),
    )
    .executeTakeFirst();
  return formerOwner !== undefined;
}

/** A token means its own topic, in whatever case that is written. */
export function nameFor({ token, name: user }: Caller, asked = token?.topic ?? ownInbox(user)): string {
  const name = token?.topic && equalsIgnoringCase(asked, token.topic) ? token.topic : asked;
  assertTopicName(name);
  return name;
}

/** Finds where a publish to this name would go, and throws unless the caller may write there. */
export async function findDestination(
  reader: Reader,
  caller: Caller,
  asked: string | undefined,
): Promise<Destination> {
  const { token, admin } = caller;
  const name = nameFor(caller, asked);
  // A token that is limited to another topic is refused, whatever has become of this one.
  assertMay(caller, 'publish', { topic: name, role: 'owner' });
  const { meant, deletions } = await lookUp(reader, caller, name);

  for (const deletion of deletions) {
    // A script that is older than the deletion cannot know that the name is free, or a stranger's.
    const isUnaware = token ? token.createdAt <= deletion.since : admin && meant?.role === null;
    if (!isUnaware) continue;
    const isMeant =
      meant &&
      (meant.since < deletion.since && meant.name !== deletion.name
        ? meant.role || meant.name === name
        : await isSuccessor(reader, caller, meant, deletion));
    if (!isMeant) return { topic: ownInbox(caller.name), insteadOf: deletion.name };
  }
  if (!meant && !isOwnInbox(name)) return { topic: name, isFree: true };
  assertMay(caller, 'publish', { topic: name, role: meant?.role });
  if (!meant)
    throw new Problem(400, translatable('There is no user "{name}".', { name: name.slice(1) }), {
      field: 'topic',
    });
  return { topic: meant.name };
}

/** Creates the topic for `owner` if the name is free. Either way, returns the topic that the name means. */
export async function claimTopic(
  tx: Transaction,
  owner: Owner,
  name: string,
  now: number,
): Promise<{ topic: string; isNew: boolean }> {
  assertTopicName(name);
  const { meant } = await lookUp(tx, owner, name);
  const isNew = !meant && !isOwnInbox(name);
  if (isNew) await createTopic(tx, name, now, owner);
  return { topic: meant?.name ?? name, isNew };
}

/** The topic that a listener means by this name, which need not exist. Throws if listening is not allowed. */
export async function findSource(reader: Reader, caller: Caller, asked: string): Promise<string> {
  const name = nameFor(caller, asked);
  const { meant } = await lookUp(reader, caller, name);
  // ntfy's apps cannot type "@".
  if (!meant && equalsIgnoringCase(name, caller.name))
    return findSource(reader, caller, ownInbox(caller.name));
  assertMay(caller, 'listen', { topic: name, role: meant?.role, isFree: !meant });
  return meant?.name ?? name;
}

/** For an admin who names a topic to grant it: the one that exists, in any case, or else a new one. */
export async function ensureTopic(tx: Transaction, name: string, now: number): Promise<string> {
  assertTopicName(name);
  if (isOwnInbox(name)) return name;
  const { meant } = await lookUp(tx, { userId: 0, admin: true }, name);
  if (!meant) await createTopic(tx, name, now);
  return meant?.name ?? name;
}

/** Prefixes a key that was meant for a deleted topic, so that it replaces nothing else in the sender's inbox. */
export function keyAt({ insteadOf }: Destination, key: string): string {
  return insteadOf ? `${insteadOf}/${key}` : key;
}
