// Remembers that a former member left or muted a topic, so that an owner undoes neither by adding the user again.
import type { Selectable } from 'kysely';
import type { Member } from '../../src/protocol/account.ts';
import type { Reader, Transaction } from '../db/database.ts';
import type { Tables } from '../db/tables.ts';

export type Departure = Tables['departures'];

export function findDeparture(
  { sql }: Reader,
  topic: string,
  userId: number,
): Promise<Departure | undefined> {
  return sql
    .selectFrom('departures')
    .selectAll()
    .where((eb) => eb.and({ topic, user_id: userId }))
    .executeTakeFirst();
}

export async function recordDeparture(
  { sql }: Transaction,
  { topic, user_id, role, muted_until, min_priority }: Selectable<Tables['members']>,
  { hasLeft }: { hasLeft: boolean },
): Promise<void> {
  await sql
    .insertInto('departures')
    .values({
      topic,
      user_id,
      muted_until,
      min_priority,
      has_left: hasLeft ? 1 : 0,
      role: hasLeft ? role : null,
    })
    .execute();
}

/** Changes the role in which someone who has left may come back. */
export async function keepRole(
  { sql }: Transaction,
  { topic, user_id }: Departure,
  role: Departure['role'],
): Promise<void> {
  await sql
    .updateTable('departures')
    .set({ role })
    .where((eb) => eb.and({ topic, user_id }))
    .execute();
}

export async function forgetDeparture({ sql }: Transaction, topic: string, userId: number): Promise<void> {
  await sql
    .deleteFrom('departures')
    .where((eb) => eb.and({ topic, user_id: userId }))
    .execute();
}

/** Those who have left and may come back, of one topic or of one user. */
export function listLeavers(
  { sql }: Reader,
  among: { topic: string } | { user_id: number },
): Promise<(Member & { topic: string })[]> {
  return sql
    .selectFrom('departures')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['topic', 'name as user', 'role'])
    .where((eb) => eb.and(among))
    .where('role', 'is not', null)
    .orderBy('topic')
    .orderBy('name')
    .$narrowType<Pick<Member, 'role'>>()
    .execute();
}
