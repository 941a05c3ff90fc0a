// What has happened in some topics, in the order of its commits, as far as it concerns one user.
import { sql as raw } from 'kysely';
import type { Notification } from '../../../../src/protocol/notification.ts';
import type { Reader } from '../../../db/database.ts';
import { isUser } from '../../../db/entries.ts';
import { toNotification } from '../../../db/notifications.ts';
import { atMost, prepare } from '../../../db/prepare.ts';
import { readEntries, type Span } from '../../../inbox/sync/change-log.ts';
import type { Retraction } from '../../../inbox/withdraw.ts';

/** How many events of each kind one step reads from each topic. */
const WINDOW = 200;
/** How many texts one step holds in memory. */
const TEXTS = 16;

export type TopicEvent = { revision: number; topic: string } & (
  | { notification: Notification; isEscalation: boolean }
  | { outcome: Retraction; id: string; key: string | null }
);

interface EventHeader {
  revision: number;
  id: string;
  topic: string;
  key: string | null;
  /** Null if the event is the notification's arrival. */
  outcome: Retraction | 'escalated' | null;
  /** Null if the user has no entry for the notification. */
  recipient: number | null;
}

const recipient = (userId: number) =>
  raw<
    number | null
  >`(select user_id from entries where notification_id = notifications.id and ${isUser('user_id', userId)})`.as(
    'recipient',
  );

const selectArrivals = prepare((sql, { topic, userId, after, upTo }: Span & { topic: string }) =>
  sql
    .selectFrom('notifications')
    .select(['arrival as revision', 'id', 'topic', 'key', raw`null`.as('outcome'), recipient(userId)])
    .where('topic', '=', topic)
    .where('arrival', '>', after)
    .where('arrival', '<=', upTo)
    .orderBy('arrival')
    .limit(atMost(WINDOW))
    .$castTo<EventHeader>(),
);

const selectRetractions = prepare((sql, { topic, userId, after, upTo }: Span & { topic: string }) =>
  sql
    .selectFrom('retractions')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select(['revision', 'id', 'retractions.topic', 'key', 'outcome', recipient(userId)])
    .where('retractions.topic', '=', topic)
    .where('revision', '>', after)
    .where('revision', '<=', upTo)
    .orderBy('revision')
    .limit(atMost(WINDOW))
    .$castTo<EventHeader>(),
);

const selectEscalations = prepare((sql, { topic, userId, after, upTo }: Span & { topic: string }) =>
  sql
    .selectFrom('entries')
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .select([
      'escalation as revision',
      'id',
      'topic',
      'key',
      raw`'escalated'`.as('outcome'),
      'user_id as recipient',
    ])
    .where('user_id', '=', userId)
    .where('escalation', '>', after)
    .where('escalation', '<=', upTo)
    // As an expression, the topic cannot lead the search to its own index.
    .where(raw<boolean>`topic || '' = ${topic}`)
    .orderBy('escalation')
    .limit(atMost(WINDOW))
    .$castTo<EventHeader>(),
);

/** Reads one window of each topic. `reached` is the revision up to which the result is complete. */
async function readHeaders(
  reader: Reader,
  topics: string[],
  span: Span,
): Promise<{ headers: EventHeader[]; reached: number }> {
  let [headers, reached]: [EventHeader[], number] = [[], span.upTo];
  for (const topic of topics) {
    for (const select of [selectArrivals, selectRetractions, selectEscalations]) {
      const { rows } = await select(reader, { ...span, upTo: reached, topic });
      reached = rows[WINDOW - 1]?.revision ?? reached;
      headers = [...headers, ...rows].filter((row) => row.recipient !== null && row.revision <= reached);
    }
  }
  return { headers: headers.sort((a, b) => a.revision - b.revision), reached };
}

/** Loads the notifications' content. One that is no longer in the user's inbox is skipped. */
async function fillIn(reader: Reader, userId: number, headers: EventHeader[]): Promise<TopicEvent[]> {
  const entries = await readEntries(
    reader,
    userId,
    headers.flatMap(({ id, outcome }) => (outcome && outcome !== 'escalated' ? [] : id)),
  );
  return headers.flatMap(({ revision, topic, id, key, outcome }): TopicEvent[] => {
    if (outcome && outcome !== 'escalated') return [{ revision, topic, id, key, outcome }];
    const entry = entries.find((row) => row.id === id);
    if (!entry || entry.state === 'removed' || entry.state === 'deleted') return [];
    return [
      { revision, topic, notification: toNotification(entry, entry.state), isEscalation: outcome !== null },
    ];
  });
}

/** Gives a span of revisions in short steps, some of which may be empty. Nothing is read ahead of its reader. */
export async function* readTopicLog(
  reader: Reader,
  topics: string[],
  span: Span,
): AsyncGenerator<TopicEvent[]> {
  for (let { after } = span; after < span.upTo; ) {
    const { headers, reached } = await readHeaders(reader, topics, { ...span, after });
    do yield await fillIn(reader, span.userId, headers.splice(0, TEXTS));
    while (headers.length > 0);
    after = reached;
  }
}

/** The revision at which a notification arrived. Undefined if it is unknown or not yet delivered. */
export async function findArrival({ sql }: Reader, id: string): Promise<number | undefined> {
  const row = await sql.selectFrom('notifications').select('arrival').where('id', '=', id).executeTakeFirst();
  return row?.arrival ?? undefined;
}
