// Passwords that came from another server as bcrypt hashes. Digest's hashes cannot be made from those, so they serve
// only Basic until the password itself has been seen once.
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { UserRow } from '../db/users.ts';
import { storedPassword } from './accounts.ts';

const selectAny = prepare((sql) =>
  sql
    .selectFrom('users')
    .select('imported_password')
    .where('imported_password', 'is not', null)
    .orderBy('id')
    .limit(1),
);

/** The hash of some password that has not been used yet. */
export async function findImportedPassword(reader: Reader): Promise<string | undefined> {
  return (await selectAny(reader, {})).rows[0]?.imported_password ?? undefined;
}

/** If this is the user's imported password, it becomes an ordinary one. */
export async function adoptPassword(
  { db, realm }: Context,
  user: UserRow | undefined,
  password: string,
): Promise<boolean> {
  // Any other name is checked against another user's hash, so that refusing it takes as long.
  const hash = user?.imported_password ?? (await findImportedPassword(db));
  if (!hash || !(await (await import('bcryptjs')).compare(password, hash)) || !user?.imported_password)
    return false;
  await db.write(({ sql }) =>
    sql
      .updateTable('users')
      .set(storedPassword(user.name, realm, password))
      .where((eb) => eb.and({ id: user.id, imported_password: hash }))
      .execute(),
  );
  return true;
}
