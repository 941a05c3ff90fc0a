// Which topic a sender means by a name.
import { sql as raw } from 'kysely';
import type { Role } from '../../src/protocol/account.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { assertMay, writes } from './access.ts';
import { assertTopicName, isNamesake, isOwnInbox, ownInbox } from './names.ts';
import { createTopic, type Owner } from './topics.ts';

/** A topic with the name that was asked for, in any case, and the user's role in it. */
interface Namesake {
  name: string;
  role: Role | 'deleted' | null;
  /** When it was made, or deleted. */
  since: number;
}

export interface Destination {
  topic: string;
  /** There is no such topic yet. */
  isFree?: boolean;
  /** The deleted topic that was meant, in whose place it goes to the sender's own inbox. */
  insteadOf?: string;
}

const selectNamesakes = prepare((sql, { name, userId }: { name: string; userId: number }) =>
  sql
    .selectFrom(
      raw<Namesake>`(
        select name, role, created_at as since from topics
        left join members on topic = name and user_id = ${userId} where lower(name) = lower(${name})
        union all
        select name, 'deleted', deleted_at from deleted_topics
        where user_id = ${userId} and lower(name) = lower(${name}))`.as('namesakes'),
    )
    .selectAll()
    .orderBy('since'),
);

/** The name as it was typed, if she has that topic; else one in another case, where she may write. */
async function lookUp(
  reader: Reader,
  { userId, admin }: Owner,
  name: string,
): Promise<{ meant: (Namesake & { role: Role | null }) | undefined; deleted: Namesake | undefined }> {
  const { rows } = await selectNamesakes(reader, { name, userId });
  const live = rows.filter((row): row is Namesake & { role: Role | null } => row.role !== 'deleted');
  const exact = live.find((topic) => topic.name === name);
  const hers = exact?.role ? exact : live.find(({ role }) => writes(role));
  return {
    meant: hers ?? exact ?? (admin ? live[0] : undefined),
    deleted: rows.findLast(({ role }) => role === 'deleted'),
  };
}

/** Finds where a publish to this name would go, and throws unless the caller may write there. */
export async function findDestination(
  reader: Reader,
  caller: Caller,
  asked = caller.token?.topic ?? ownInbox(caller.name),
): Promise<Destination> {
  const { token, admin } = caller;
  const name = token?.topic && isNamesake(asked, token.topic) ? token.topic : asked;
  assertTopicName(name);
  // A token that is tied to another topic is refused, whatever has become of this one.
  assertMay(caller, 'publish', { topic: name, role: 'owner' });
  const { meant, deleted } = await lookUp(reader, caller, name);

  const hasSurvived = deleted && meant && meant.since < deleted.since && (meant.role || meant.name === name);
  if (deleted && !hasSurvived) {
    // The name is free, or a stranger's. A script that is older than that cannot know.
    const isUnaware = token ? token.createdAt <= deleted.since : admin && meant?.role === null;
    if (isUnaware) return { topic: ownInbox(caller.name), insteadOf: deleted.name };
  }
  if (!meant && !isOwnInbox(name)) return { topic: name, isFree: true };
  assertMay(caller, 'publish', { topic: name, role: meant?.role });
  if (!meant) throw new Problem(400, `There is no user "${name.slice(1)}".`, { field: 'topic' });
  return { topic: meant.name };
}

/** Like `findDestination`, but a free name becomes the caller's. */
export async function enterTopic(
  tx: Transaction,
  caller: Caller,
  asked: string | undefined,
  now: number,
): Promise<Destination> {
  const destination = await findDestination(tx, caller, asked);
  if (destination.isFree) await createTopic(tx, destination.topic, now, caller);
  return destination;
}

/** Makes the name hers if it is free. Either way, gives the topic that she means by it. */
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

/** For an admin who names a topic to grant it: the one that exists, in any case, or else a new one. */
export async function ensureTopic(tx: Transaction, name: string, now: number): Promise<string> {
  assertTopicName(name);
  if (isOwnInbox(name)) return name;
  const { meant } = await lookUp(tx, { userId: 0, admin: true }, name);
  if (!meant) await createTopic(tx, name, now);
  return meant?.name ?? name;
}

/** In her own inbox, the keys of a deleted topic must not meet her others. */
export function keyAt({ insteadOf }: Destination, key: string): string {
  return insteadOf ? `${insteadOf}/${key}` : key;
}
