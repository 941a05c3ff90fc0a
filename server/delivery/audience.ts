// Whom an alert is for.
import type { Tables } from '../db/tables.ts';

/** What tells whether notifications are copies of each other. */
export type Likeness = Pick<
  Tables['notifications'],
  'topic' | 'sender' | 'token_name' | 'priority' | 'content' | 'key'
>;

export interface PushRequest {
  notification: Pick<Tables['notifications'], 'id' | 'sender_id' | 'priority'>;
  kind: Tables['deliveries']['kind'];
  /** For this user alone, rather than for all recipients. */
  userId?: number;
  /** For a repeat: whoever has had this many gets no more. */
  mostRepeats?: number;
  summarises?: number;
  /** For an alert that is to be slowed in a flood. */
  likeness?: Likeness;
}

export interface Audience {
  id: string;
  firstUser: number;
  lastUser: number;
  mostRepeats: number;
  state: 'open' | 'handled';
}

/** A push is worth sending only while its entry has this state. */
export function stateFor(kind: PushRequest['kind']): Audience['state'] {
  return kind === 'resolved' ? 'handled' : 'open';
}

/** The range of users stands for "one" or "all", so that one prepared statement serves both. */
export function audienceOf({ notification, kind, userId, mostRepeats = 2 ** 30 }: PushRequest): Audience {
  return {
    id: notification.id,
    firstUser: userId ?? 0,
    lastUser: userId ?? Number.MAX_SAFE_INTEGER,
    mostRepeats,
    state: stateFor(kind),
  };
}
