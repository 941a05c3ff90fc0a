import { sql as raw } from 'kysely';
import type { User } from '../../src/protocol/account.ts';
import type { Caller } from '../base/caller.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { revokeSignIns } from '../db/revocations.ts';
import type { UserRow } from '../db/users.ts';
import { ownInbox } from '../topics/names.ts';
import { createTopic } from '../topics/topics.ts';

/** The hashes of an account that has no password. Null would make it a user of a credential file. */
export const NO_PASSWORD = '{}';

export function hasNoPassword({ hashes, imported_password }: UserRow): boolean {
  return hashes === NO_PASSWORD && imported_password === null;
}

export function toUser(user: UserRow): User {
  const { name, admin, hashes } = user;
  const source = hashes === null ? 'file' : hasNoPassword(user) ? 'none' : 'database';
  return { name, admin: admin === 1, source };
}

export function toCaller({ id, name, admin }: Pick<UserRow, 'id' | 'name' | 'admin'>): Caller {
  return { userId: id, name, admin: admin === 1 };
}

export function passwordStampOf(user: Pick<UserRow, 'hashes' | 'file_fingerprint'>): string {
  return user.hashes ?? user.file_fingerprint ?? '';
}

export async function listUsers({ sql }: Reader): Promise<(User & { suspended: boolean })[]> {
  const rows = await sql.selectFrom('users').selectAll().orderBy('name').execute();
  return rows.map((row) => ({ ...toUser(row), suspended: row.suspended === 1 }));
}

/** Also creates the user's own topic, `@name`. */
export async function insertUser(
  tx: Transaction,
  user: Pick<UserRow, 'name' | 'admin'> &
    Partial<Pick<UserRow, 'realm' | 'hashes' | 'imported_password' | 'file_fingerprint'>>,
): Promise<UserRow> {
  const row = await tx.sql.insertInto('users').values(user).returningAll().executeTakeFirstOrThrow();
  await createTopic(tx, ownInbox(row.name), 0, toCaller(row));
  tx.signal({ kind: 'access' });
  return row;
}

/**
 * Ends a user's sign-ins, codes, password links, live streams and pushes, except those of the sign-in that is
 * spared.
 */
export async function signOutEverywhere(
  tx: Transaction,
  userId: number,
  spared?: Caller['signIn'],
): Promise<void> {
  for (const table of ['codes', 'invitations'] as const) {
    await tx.sql.deleteFrom(table).where('user_id', '=', userId).execute();
  }
  await revokeSignIns(tx, raw`user_id = ${userId} and id <> ${spared?.id ?? ''}`);
  await tx.sql
    .deleteFrom('devices')
    .where('user_id', '=', userId)
    .where('id', '<>', spared?.deviceId ?? '')
    .execute();
}
