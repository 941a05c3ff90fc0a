// Whom an alert is for.
import type { Sql } from '../db/database.ts';
import type { Tables } from '../db/tables.ts';

/** What tells whether notifications are copies of each other. */
export type Likeness = Pick<
  Tables['notifications'],
  'topic' | 'sender' | 'token_name' | 'priority' | 'content' | 'key'
>;

/** A range of user ids. It stands for one, a part or all, so that one prepared statement serves each. */
export interface Users {
  firstUser: number;
  lastUser: number;
}

export const EVERYONE: Users = { firstUser: 0, lastUser: Number.MAX_SAFE_INTEGER };

export interface PushRequest {
  notification: Pick<Tables['notifications'], 'id' | 'sender_id' | 'priority'>;
  kind: Tables['deliveries']['kind'];
  /** For this user alone, rather than for all recipients. */
  userId?: number;
  /** For this part of a large audience. */
  among?: Users;
  /** For a repeat: whoever has had this many gets no more. */
  mostRepeats?: number;
  summarises?: number;
  /** For an alert that is to be slowed in a flood. */
  likeness?: Likeness;
}

export interface Audience extends Users {
  id: string;
  mostRepeats: number;
  state: 'open' | 'handled';
}

/** A push is worth sending only while its entry has this state. */
export function stateFor(kind: PushRequest['kind']): Audience['state'] {
  return kind === 'resolved' ? 'handled' : 'open';
}

export function audienceOf({
  notification,
  kind,
  userId,
  among = EVERYONE,
  mostRepeats = 2 ** 30,
}: PushRequest): Audience {
  return {
    id: notification.id,
    firstUser: userId ?? among.firstUser,
    lastUser: userId ?? among.lastUser,
    mostRepeats,
    state: stateFor(kind),
  };
}

/** The devices of those who have the notification in the state for a push, and not hushed. */
export const devicesOf = (sql: Sql, { id, firstUser, lastUser, mostRepeats, state }: Audience) =>
  sql
    .selectFrom('devices')
    .where('subscribed', '=', 1)
    .where(
      'user_id',
      'in',
      sql
        .selectFrom('entries')
        .innerJoin('users', 'users.id', 'entries.user_id')
        .select('entries.user_id')
        .where('notification_id', '=', id)
        .where((eb) => eb.between('entries.user_id', firstUser, lastUser))
        .where('state', '=', state)
        .where('hush', 'is', null)
        .where('repeats', '<', mostRepeats)
        .where('suspended', '=', 0),
    );
