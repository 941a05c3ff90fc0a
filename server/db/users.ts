import type { Selectable } from 'kysely';
import { LIMITS } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import { type Language, languageOf } from '../base/language.ts';
import { Problem } from '../base/problem.ts';
import type { Database, Reader } from './database.ts';
import { prepare } from './prepare.ts';
import type { Tables } from './tables.ts';

export type UserRow = Selectable<Tables['users']>;

/** Says what is wrong with a user name, if anything. A colon would end it early in Basic and in files. */
export function faultInName(name: string): string | undefined {
  if (name === '' || name !== name.trim())
    return translatable('A user name cannot be empty, or begin or end with a space.');
  if (/[\p{Cc}\p{Cs}:]/u.test(name))
    return translatable('A user name cannot contain a colon or a control character.');
  if (Buffer.byteLength(name) <= LIMITS.userNameBytes) return undefined;
  return translatable('A user name is at most {count} bytes.', { count: LIMITS.userNameBytes });
}

const selectUser = prepare((sql, { name }: { name: string }) =>
  sql.selectFrom('users').selectAll().where('name', '=', name),
);

export async function findUser(reader: Reader, name: string): Promise<UserRow | undefined> {
  return faultInName(name) ? undefined : (await selectUser(reader, { name })).rows[0];
}

export async function requireUser(reader: Reader, name: string): Promise<UserRow> {
  const user = await findUser(reader, name);
  if (!user)
    throw new Problem(
      404,
      translatable('There is no user "{name}".', { name: JSON.stringify(name).slice(1, -1) }),
      { field: 'user' },
    );
  return user;
}

export async function findUserId(reader: Reader, name: string): Promise<number> {
  return (await requireUser(reader, name)).id;
}

/** The language for what the server itself writes to the user. */
export async function findLanguage({ sql }: Reader, userId: number): Promise<Language> {
  const user = await sql.selectFrom('users').select('locale').where('id', '=', userId).executeTakeFirst();
  return languageOf(user?.locale);
}

export async function setLocale(db: Database, userId: number, locale: string): Promise<void> {
  await db.write(({ sql }) => sql.updateTable('users').set({ locale }).where('id', '=', userId).execute());
}
