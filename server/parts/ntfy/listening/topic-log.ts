// What has happened in some topics, in the order of its commits, as far as it concerns one user.
import { sql as raw } from 'kysely';
import type { Notification } from '../../../../src/protocol/notification.ts';
import type { Context } from '../../../db/context.ts';
import type { Reader } from '../../../db/database.ts';
import { stateOfEntry } from '../../../db/entries.ts';
import { SHOWN_COLUMNS, toNotification } from '../../../db/notifications.ts';
import { oneOf, prepare } from '../../../db/prepare.ts';
import type { Retraction } from '../../../inbox/withdraw.ts';
import { type EventHeader, readWindow, type TopicsSpan } from './event-headers.ts';
import { shareRead } from './sharing.ts';

/** How many texts one step holds in memory. */
const TEXTS = 16;

/** Several users' listeners share the `notification`, so its `state` means nothing. */
export type TopicEvent = { revision: number; topic: string } & (
  | { notification: Notification; isEscalation: boolean }
  | { outcome: Retraction; id: string; key: string | null }
);

const selectNotifications = prepare((sql, { ids }: { ids: string[] }, dialect) =>
  sql
    .selectFrom('notifications')
    .select(SHOWN_COLUMNS)
    .where(oneOf(dialect, 'id', ids)),
);

/** The state is null where the user has no entry. */
const selectStates = prepare((sql, { ids, userIds }: { ids: string[]; userIds: number[] }, dialect) =>
  sql
    .selectFrom(['notifications', 'users'])
    .select(['notifications.id', 'users.id as userId'])
    .select(stateOfEntry(dialect, raw.ref('notifications.id'), raw.ref('users.id')).as('state'))
    .where(oneOf(dialect, 'notifications.id', ids))
    .where(oneOf(dialect, 'users.id', userIds)),
);

/** Some notifications, and the state of each in the list of each user who asks. */
const readNotifications = shareRead(
  ({ ids }: { ids: string[]; userId: number }) => ids.join(),
  async ({ db }, calls) => {
    const [{ ids }] = calls;
    const userIds = [...new Set(calls.map(({ userId }) => userId))];
    // Texts before states: a withdrawal between the two removes both, and must not leave a listed entry with no text.
    const { rows } = await selectNotifications(db, { ids });
    const { rows: entries } = await selectStates(db, { ids, userIds });
    return {
      notifications: new Map(rows.map((row) => [row.id, toNotification(row, 'open')])),
      states: new Map(entries.map(({ id, userId, state }) => [`${id} ${userId}`, state])),
    };
  },
);

/** Keeps the events of what the user has received. A notification that is no longer in the user's list is skipped. */
async function fillIn(context: Context, userId: number, headers: EventHeader[]): Promise<TopicEvent[]> {
  if (headers.length === 0) return [];
  const { notifications, states } = await readNotifications(context, {
    ids: headers.map(({ id }) => id),
    userId,
  });
  return headers.flatMap(({ revision, topic, id, key, outcome }): TopicEvent[] => {
    const [notification, state] = [notifications.get(id), states.get(`${id} ${userId}`)];
    if (!state) return [];
    if (outcome && outcome !== 'escalated') return [{ revision, topic, id, key, outcome }];
    if (!notification || state === 'removed' || state === 'deleted') return [];
    return [{ revision, topic, notification, isEscalation: outcome !== null }];
  });
}

/** Gives a span of revisions in short steps, some of which may be empty. Nothing is read ahead of its reader. */
export async function* readTopicLog(context: Context, span: TopicsSpan): AsyncGenerator<TopicEvent[]> {
  for (let { after } = span; after < span.upTo; ) {
    const { headers, reached } = await readWindow(context, { ...span, after });
    const unread = [...headers];
    do yield await fillIn(context, span.userId, unread.splice(0, TEXTS));
    while (unread.length > 0);
    after = reached;
  }
}

/** The revision at which a notification arrived. Undefined if it is unknown or not yet delivered. */
export async function findArrival({ sql }: Reader, id: string): Promise<number | undefined> {
  const row = await sql.selectFrom('notifications').select('arrival').where('id', '=', id).executeTakeFirst();
  return row?.arrival ?? undefined;
}
