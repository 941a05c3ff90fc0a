import type { Selectable } from 'kysely';
import { LIMITS } from '../../src/protocol/limits.ts';
import { Problem } from '../base/problem.ts';
import type { Reader } from './database.ts';
import { prepare } from './prepare.ts';
import type { Tables } from './tables.ts';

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
