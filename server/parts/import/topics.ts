// Stores topics and their members.
import { sql as raw } from 'kysely';
import type { Transaction } from '../../db/database.ts';
import { isOwnInbox, isTopicName, lowered } from '../../topics/names.ts';
import { createTopic } from '../../topics/topics.ts';
import type { Job } from './job.ts';
import { findImported, noteImported } from './ledger.ts';
import type { Loss } from './losses.ts';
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

function obstacleTo({ accounts }: Job, { name, members }: SourceTopic, taken: Set<string>): Loss | undefined {
  if (!isTopicName(name) || isOwnInbox(name)) return 'reserved';
  // The members here and those of the source would gain each other's messages.
  if (taken.has(lowered(name))) return 'taken';
  // The name stays free, so that whoever sends to it first gets the topic and is not refused.
  return members.some(({ user }) => accounts.has(user)) ? undefined : 'unread';
}

/** Gives the name of the new topic, unless it is left out. */
async function createFor(job: Job, topic: SourceTopic, taken: Set<string>): Promise<string | undefined> {
  const { context, tx, source, accounts, added } = job;
  const { origin, application, members } = topic;
  let { name } = topic;
  if (application === undefined) {
    const obstacle = obstacleTo(job, topic, taken);
    if (obstacle) {
      source.losses.add(obstacle, name);
      return undefined;
    }
  } else {
    if (!members.some(({ user }) => accounts.has(user))) return undefined;
    name = claimName(name, taken);
    if (name !== application.toLowerCase().replaceAll(' ', '-'))
      source.losses.add('renamed', `${application} is ${name}`);
  }
  await createTopic(tx, name, context.now());
  await noteImported(tx, { origin, topic: name });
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
