import type { Role } from '../../src/protocol/account.ts';
import { TOPIC_PATTERN } from '../../src/protocol/limits.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';

/** The first parts of our own addresses: ntfy's senders publish to `/{topic}`. */
const RESERVED_TOPICS = new Set([
  'api',
  'assets',
  'icons',
  'screenshots',
  'health',
  'message',
  'stream',
  'version',
  'v1',
]);

export function ownInbox(userName: string): string {
  return `@${userName}`;
}

export function isOwnInbox(topic: string): boolean {
  return topic.startsWith('@');
}

export function assertTopicName(topic: string): void {
  if (RESERVED_TOPICS.has(topic)) {
    const message = `The topic name "${topic}" is reserved, because /${topic} is one of the server's own routes.`;
    throw new Problem(400, message, { field: 'topic' });
  }
  if (!TOPIC_PATTERN.test(topic) && !/^@\P{Cc}{1,128}$/u.test(topic)) {
    const message = "topic must be 1 to 64 letters, digits, - or _, or else @name for a user's own inbox.";
    throw new Problem(400, message, { field: 'topic' });
  }
}

const selectRole = prepare((sql, { topic, userId }: { topic: string; userId: number }) =>
  sql
    .selectFrom('topics')
    .leftJoin('members', (join) => join.onRef('topic', '=', 'name').on('user_id', '=', userId))
    .select('role')
    .where('name', '=', topic),
);

/** Null for someone who is no member; undefined when there is no such topic. */
export async function roleIn(
  reader: Reader,
  topic: string,
  userId: number,
): Promise<Role | null | undefined> {
  return (await selectRole(reader, { topic, userId })).rows[0]?.role;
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
  const tiedTo = caller.token?.topic;
  const topic = asked ?? tiedTo ?? ownInbox(caller.name);
  assertTopicName(topic);
  if (tiedTo && topic !== tiedTo) {
    throw new Problem(403, `This token can publish only to "${tiedTo}".`, { field: 'topic' });
  }
  const role = await roleIn(tx, topic, caller.userId);
  if (role === undefined && !isOwnInbox(topic)) {
    await createTopic(tx, topic, caller.userId);
  } else if (role === undefined && caller.admin) {
    throw new Problem(400, `There is no user "${topic.slice(1)}".`, { field: 'topic' });
  } else if (role !== 'owner' && role !== 'writer' && !caller.admin) {
    throw new Problem(403, `You may not publish to "${topic}": ask its owner for a grant.`, {
      field: 'topic',
    });
  }
  return topic;
}
