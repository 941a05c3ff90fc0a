// Stores topics and their members.
import { sql as raw } from 'kysely';
import type { Transaction } from '../../db/database.ts';
import { isOwnInbox, isTopicName, lowered } from '../../topics/names.ts';
import { createTopic } from '../../topics/topics.ts';
import type { Job } from './job.ts';
import { findImported, noteImported } from './ledger.ts';
import type { SourceTopic } from './source.ts';

async function listNames({ sql }: Transaction): Promise<Set<string>> {
  const rows = await sql.selectFrom('topics').select(raw<string>`lower(name)`.as('name')).execute();
  return new Set(rows.map(({ name }) => name));
}

/** Adds a number to a name that is taken, and takes the result. */
function claimName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let number = 2; taken.has(name) || !isTopicName(name); number++) name = `${wanted}-${number}`;
  taken.add(name);
  return name;
}

/** Never one that was here already: its members and those of the source would gain each other's messages. */
async function createFor(job: Job, topic: SourceTopic, taken: Set<string>): Promise<string | undefined> {
  const { context, tx, source, accounts, added } = job;
  const name = topic.isNameFree ? claimName(topic.name, taken) : topic.name;
  if (!isTopicName(name) || isOwnInbox(name)) return void source.losses.add('reserved', name);
  if (!topic.isNameFree && taken.has(lowered(name))) return void source.losses.add('taken', name);
  // The name stays free, so that whoever sends to it first gets the topic and is not refused.
  if (!topic.members.some(({ user }) => accounts.has(user))) return void source.losses.add('unread', name);
  await createTopic(tx, name, context.now());
  await noteImported(tx, { origin: topic.origin, topic: name });
  added.topics++;
  return name;
}

async function addMembers(
  { tx, accounts, added }: Job,
  { origin, members }: SourceTopic,
  topic: string,
): Promise<void> {
  for (const { user, role, follows } of members) {
    const [account, membership] = [accounts.get(user), `${user.origin} in ${origin}`];
    if (!account || (await findImported(tx, membership))) continue;
    const inserted = await tx.sql
      .insertInto('members')
      .values({ topic, user_id: account.id, role, follows: follows ? 1 : 0 })
      .onConflict((conflict) => conflict.doNothing())
      .returning('topic')
      .execute();
    await noteImported(tx, { origin: membership });
    added.memberships += inserted.length;
  }
}

export async function storeTopics(job: Job): Promise<void> {
  const { tx, source, topics } = job;
  const taken = await listNames(tx);
  for (const topic of source.topics) {
    const earlier = await findImported(tx, topic.origin);
    const name = earlier ? earlier.topic : await createFor(job, topic, taken);
    if (!name) continue;
    topics.set(topic, name);
    await addMembers(job, topic, name);
    if (!topic.members.some(({ follows }) => follows)) source.losses.add('unread', name);
  }
}
