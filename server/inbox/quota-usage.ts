// What fills a sender's text quota: the notifications that cannot be dropped, and who has yet to handle them.
import { sql as raw } from 'kysely';
import type { Context } from '../db/context.ts';
import { isHandledByAll, walkNotifications } from './room.ts';

/** Only a topic's oldest notifications are checked for who has not handled them: its backlog may be huge. */
const OLDEST = 10;
const NAMED = 5;

export interface TopicUsage {
  topic: string;
  bytes: number;
  oldestIds: string[];
}

export interface PendingRecipient {
  name: string;
  reason: 'left' | 'muted' | null;
}

/** How much of the user's quota each topic takes with unhandled text, the largest first. */
export async function measureTopics({ db }: Context, userId: number): Promise<TopicUsage[]> {
  const topics = new Map<string, TopicUsage>();
  const takesRoom = raw<boolean>`sender_id = ${userId} and phase <> 'ended' and not ${isHandledByAll(userId)}`;
  for await (const rows of walkNotifications(db, takesRoom)) {
    for (const { id, topic, bytes } of rows) {
      const usage = topics.get(topic) ?? { topic, bytes: 0, oldestIds: [] };
      usage.bytes += bytes;
      if (usage.oldestIds.length < OLDEST) usage.oldestIds.push(id);
      topics.set(topic, usage);
    }
  }
  return [...topics.values()].sort((a, b) => b.bytes - a.bytes);
}

/** A few recipients who still have the topic's oldest notifications open or snoozed, those with the most first. */
export function findPendingRecipients(
  { db, now }: Context,
  { topic, oldestIds }: TopicUsage,
): Promise<PendingRecipient[]> {
  const reason = raw<PendingRecipient['reason']>`
    case when role is null then 'left' when muted_until > ${now()} then 'muted' end`;
  return db.sql
    .selectFrom('entries')
    .innerJoin('users', 'users.id', 'entries.user_id')
    .leftJoin('members', (join) => join.onRef('members.user_id', '=', 'users.id').on('topic', '=', topic))
    .select(['name', reason.as('reason')])
    .where('notification_id', 'in', oldestIds)
    .where('state', 'in', ['open', 'snoozed'])
    .groupBy(['name', 'role', 'muted_until'])
    .orderBy(db.sql.fn.countAll(), 'desc')
    .orderBy('reason', (order) => order.nullsLast())
    .orderBy('name')
    .limit(NAMED)
    .execute();
}
