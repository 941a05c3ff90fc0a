import type { Selectable } from 'kysely';
import type { User } from '../../src/protocol/account.ts';
import { LIMITS } from '../../src/protocol/limits.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { createTopic, ownInbox } from '../topics/access.ts';

export type UserRow = Selectable<Tables['users']>;

/** Says what is wrong with a user name, if anything. A colon would end it early in Basic and in files. */
export function faultInName(name: string): string | undefined {
  if (name === '' || name !== name.trim())
    return 'A user name cannot be empty, or begin or end with a space.';
  if (/[\p{Cc}\p{Cs}:]/u.test(name)) return 'A user name cannot contain a colon or a control character.';
  if (Buffer.byteLength(name) <= LIMITS.userNameBytes) return undefined;
  return `A user name is at most ${LIMITS.userNameBytes} bytes.`;
}

const selectUser = prepare((sql, { name }: { name: string }) =>
  sql.selectFrom('users').selectAll().where('name', '=', name),
);

export async function findUser(reader: Reader, name: string): Promise<UserRow | undefined> {
  return faultInName(name) ? undefined : (await selectUser(reader, { name })).rows[0];
}

export async function requireUser(reader: Reader, name: string): Promise<UserRow> {
  const user = await findUser(reader, name);
  if (!user) throw new Problem(404, `There is no user ${JSON.stringify(name)}.`, { field: 'user' });
  return user;
}

export async function findUserId(reader: Reader, name: string): Promise<number> {
  return (await requireUser(reader, name)).id;
}

export function toUser({ name, admin, hashes }: Pick<UserRow, 'name' | 'admin' | 'hashes'>): User {
  return { name, admin: admin === 1, source: hashes === null ? 'file' : 'database' };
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

/** Every user has an inbox of her own from the start. */
export async function insertUser(
  tx: Transaction,
  user: Pick<UserRow, 'name' | 'admin'> & Partial<Pick<UserRow, 'realm' | 'hashes' | 'file_fingerprint'>>,
): Promise<UserRow> {
  const row = await tx.sql.insertInto('users').values(user).returningAll().executeTakeFirstOrThrow();
  await createTopic(tx, ownInbox(row.name), row.id);
  tx.signal({ kind: 'access' });
  return row;
}

/** Ends a user's sign-ins, codes, live streams and pushes, except those of the sign-in that is spared. */
export async function signOutEverywhere(
  tx: Transaction,
  userId: number,
  spared?: Caller['signIn'],
): Promise<void> {
  await tx.sql.deleteFrom('codes').where('user_id', '=', userId).execute();
  for (const [table, sparedId] of [
    ['sign_ins', spared?.id],
    ['devices', spared?.deviceId],
  ] as const) {
    await tx.sql
      .deleteFrom(table)
      .where('user_id', '=', userId)
      .where('id', '<>', sparedId ?? '')
      .execute();
  }
  tx.signal({ kind: 'access' });
}
