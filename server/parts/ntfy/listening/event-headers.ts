// Which events some topics have in a span of revisions, without their content.
import { sql as raw } from 'kysely';
import type { Context } from '../../../db/context.ts';
import type { Reader, Sql } from '../../../db/database.ts';
import { stateOfEntry } from '../../../db/entries.ts';
import { atMost, oneOf, prepare } from '../../../db/prepare.ts';
import type { Span } from '../../../inbox/sync/change-log.ts';
import type { Retraction } from '../../../inbox/withdraw.ts';
import { shareRead } from './sharing.ts';

/** How many events of each kind one step reads from each topic. */
const WINDOW = 200;

export interface EventHeader {
  revision: number;
  id: string;
  topic: string;
  key: string | null;
  /** Null if the event is the notification's arrival. */
  outcome: Retraction | 'escalated' | null;
  /** Null if none of the users who share the read has an entry for the notification. */
  received: 1 | null;
}

interface Window {
  /** In the order of their revisions. */
  headers: EventHeader[];
  /** The revision up to which the headers are complete. */
  reached: number;
}

export type TopicsSpan = Span & { topics: string[] };
type SharedSpan = Omit<Span, 'userId'> & { userIds: number[] };

function received(sql: Sql, userIds: number[], dialect: Reader['dialect']) {
  return sql
    .selectFrom('users')
    .select(raw.lit(1 as const).as('one'))
    .where(oneOf(dialect, 'users.id', userIds))
    .where(stateOfEntry(dialect, raw.ref('notifications.id'), raw.ref('users.id')), 'is not', null)
    .limit(raw.lit(1))
    .as('received');
}

const selectArrivals = prepare(
  (sql, { topic, userIds, after, upTo }: SharedSpan & { topic: string }, dialect) =>
    sql
      .selectFrom('notifications')
      .select(['arrival as revision', 'id', 'topic', 'key', raw`null`.as('outcome')])
      .select(received(sql, userIds, dialect))
      .where('topic', '=', topic)
      .where('arrival', '>', after)
      .where('arrival', '<=', upTo)
      .orderBy('arrival')
      .limit(atMost(WINDOW))
      .$castTo<EventHeader>(),
);

const selectRetractions = prepare(
  (sql, { topic, userIds, after, upTo }: SharedSpan & { topic: string }, dialect) =>
    sql
      .selectFrom('retractions')
      .innerJoin('notifications', 'notifications.id', 'notification_id')
      .select(['revision', 'id', 'retractions.topic', 'key', 'outcome'])
      .select(received(sql, userIds, dialect))
      .where('retractions.topic', '=', topic)
      .where('revision', '>', after)
      .where('revision', '<=', upTo)
      .orderBy('revision')
      .limit(atMost(WINDOW))
      .$castTo<EventHeader>(),
);

/** The users to whom anything has escalated in the span. With `exists`, PostgreSQL may read every user's entries. */
const selectEscalatedTo = prepare((sql, { userIds, after, upTo }: SharedSpan, dialect) =>
  sql
    .selectFrom('users')
    .select('id')
    .where(oneOf(dialect, 'id', userIds))
    .where(
      raw<boolean>`(
        select escalation from entries where user_id = users.id and escalation > ${after} and escalation <= ${upTo}
        order by escalation limit 1) is not null`,
    ),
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
      raw`1`.as('received'),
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

/** Adds the rows of one query. If they are as many as it may give, the window ends at the last. */
function merge(window: Window, { rows }: { rows: EventHeader[] }): Window {
  const reached = rows[WINDOW - 1]?.revision ?? window.reached;
  const headers = [...window.headers, ...rows].filter((row) => row.received && row.revision <= reached);
  return { headers: headers.sort((a, b) => a.revision - b.revision), reached };
}

/** Arrivals and retractions, which are the same for all who listen from one place in the same topics. */
const readCommonWindow = shareRead(
  ({ after, upTo, topics }: TopicsSpan) => `${after} ${upTo} ${topics}`,
  async ({ db }, spans) => {
    const [{ after, upTo, topics }] = spans;
    const userIds = [...new Set(spans.map(({ userId }) => userId))];
    let window: Window = { headers: [], reached: upTo };
    for (const topic of topics) {
      for (const select of [selectArrivals, selectRetractions])
        window = merge(window, await select(db, { topic, userIds, after, upTo: window.reached }));
    }
    const { rows } = await selectEscalatedTo(db, { userIds, after, upTo: window.reached });
    return { window, escalatedTo: new Set(rows.map(({ id }) => id)) };
  },
);

/** Reads the start of a span. It may have arrivals and retractions that concern only other users. */
export async function readWindow(context: Context, span: TopicsSpan): Promise<Window> {
  let { window, escalatedTo } = await readCommonWindow(context, span);
  if (!escalatedTo.has(span.userId)) return window;
  for (const topic of span.topics)
    window = merge(window, await selectEscalations(context.db, { ...span, topic, upTo: window.reached }));
  return window;
}
