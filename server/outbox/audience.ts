// Whom an alert is for.
import { type RawBuilder, sql as raw } from 'kysely';
import type { Sql } from '../db/database.ts';
import type { Tables } from '../db/tables.ts';

/** A range of user ids: one user, a batch of an audience or everyone, so that one statement serves all three. */
export interface Users {
  firstUser: number;
  lastUser: number;
}

export const EVERYONE: Users = { firstUser: 0, lastUser: Number.MAX_SAFE_INTEGER };

export function only(userId: number): Users {
  return { firstUser: userId, lastUser: userId };
}

export function allBut(userId: number): Users[] {
  return [
    { ...EVERYONE, lastUser: userId - 1 },
    { ...EVERYONE, firstUser: userId + 1 },
  ];
}

export interface AlertRequest {
  notification: Pick<Tables['notifications'], 'id' | 'sender_id' | 'priority' | 'key' | 'likeness'>;
  kind: Tables['deliveries']['kind'];
  /** By default, all who have the notification. */
  among?: Users;
  /** For a repeat: whoever has had this many gets no more. */
  mostRepeats?: number;
  summarises?: number;
}

export interface Audience extends Users {
  id: string;
  mostRepeats: number;
  state: 'open' | 'handled';
}

export function audienceOf({
  notification,
  kind,
  among = EVERYONE,
  mostRepeats = 2 ** 30,
}: Omit<AlertRequest, 'notification'> & { notification: { id: string } }): Audience {
  return { id: notification.id, ...among, mostRepeats, state: kind === 'resolved' ? 'handled' : 'open' };
}

/** The devices of those from whom the gate has not withheld the notification. */
export const devicesOf = (sql: Sql, { id, firstUser, lastUser, mostRepeats, state }: Audience) =>
  sql
    .selectFrom('devices')
    .where('subscribed', '=', 1)
    .where(
      'user_id',
      'in',
      sql
        .selectFrom('entries')
        .select('entries.user_id')
        .where('notification_id', '=', id)
        .where((eb) => eb.between('entries.user_id', firstUser, lastUser))
        .where('state', '=', state)
        .where('withheld', 'is', null)
        .where('repeats', '<', mostRepeats),
    );

/** `userId` names a column. */
export function hasWorkingDevice(userId: string): RawBuilder<boolean> {
  return raw`exists (select 1 from devices where devices.user_id = ${raw.ref(userId)} and subscribed = 1 and failing = 0)`;
}
