import type { User } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { randomText } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { isBeingDeleted } from '../db/deletions.ts';
import { findUser, requireUser, type UserRow } from '../db/users.ts';
import { recallUnauthorised } from '../topics/recall.ts';
import { hashPassword } from './digest/hashes.ts';
import { faultInNewName } from './names.ts';
import { insertUser, signOutEverywhere, toUser } from './users.ts';

const MAX_PASSWORD_BYTES = 1024;
/** No characters that are easily misread or need quoting: passwords are typed on phones and pasted in shells. */
const PASSWORD_ALPHABET = 'abcdefghjkmnpqrstuvwxyz23456789';

export interface NewAccount {
  name: string;
  password: string;
  admin?: boolean | undefined;
}

/** Runs in the transaction in which a user loses access, before anything that the user has sent is deleted. */
export type OnDeparture = (context: Context, tx: Transaction, user: UserRow) => Promise<void>;

/** About 79 bits. */
export function randomPassword(): string {
  return Array.from({ length: 4 }, () => randomText(4, PASSWORD_ALPHABET)).join('-');
}

export function storedPassword(
  name: string,
  realm: string,
  password: string,
): Pick<UserRow, 'realm' | 'hashes' | 'imported_password'> {
  if (password === '' || Buffer.byteLength(password) > MAX_PASSWORD_BYTES) {
    throw new Problem(400, translatable('A password is 1 to {count} bytes.', { count: MAX_PASSWORD_BYTES }), {
      field: 'password',
    });
  }
  return { realm, hashes: JSON.stringify(hashPassword(name, realm, password)), imported_password: null };
}

export async function insertAccount(tx: Transaction, realm: string, account: NewAccount): Promise<User> {
  const { name, password, admin } = account;
  const fault = faultInNewName(name);
  if (fault) throw new Problem(400, fault, { field: 'name' });
  if (await findUser(tx, name))
    throw new Problem(409, translatable('There is already a user "{name}".', { name }), { field: 'name' });
  return toUser(
    await insertUser(tx, { name, admin: admin ? 1 : 0, ...storedPassword(name, realm, password) }),
  );
}

export function addAccount({ db, realm }: Context, account: NewAccount): Promise<User> {
  return db.write((tx) => insertAccount(tx, realm, account));
}

/** Also signs the user out everywhere, except in `spared`, the sign-in that set the password. */
export async function setPassword(
  tx: Transaction,
  user: UserRow,
  { realm, password }: { realm: string; password: string },
  spared?: Caller['signIn'],
): Promise<void> {
  assertNotInFile(user);
  // A new password lifts a suspension, and would let the user into what is left of the account.
  if (await isBeingDeleted(tx, 'user', user.name)) throw new Problem(409, `"${user.name}" is being removed.`);
  const change = {
    ...storedPassword(user.name, realm, password),
    file_fingerprint: null,
    suspended: 0,
  } as const;
  await tx.sql.updateTable('users').set(change).where('id', '=', user.id).execute();
  await signOutEverywhere(tx, user.id, spared);
}

export function changeAccount(
  { db, realm }: Context,
  name: string,
  { password, admin }: { password?: string | undefined; admin?: boolean | undefined },
  by?: Caller,
): Promise<User> {
  return db.write(async (tx) => {
    const user = await requireUser(tx, name);
    if (admin === false) assertNotOneself(user, by);
    if (password !== undefined) await setPassword(tx, user, { realm, password }, by?.signIn);
    if (admin !== undefined) {
      await tx.sql
        .updateTable('users')
        .set({ admin: admin ? 1 : 0 })
        .where('id', '=', user.id)
        .execute();
    }
    if (admin === false) {
      await tx.sql.deleteFrom('invitations').where('maker_id', '=', user.id).execute();
      await recallUnauthorised(tx, { sender_id: user.id });
    }
    return toUser(await requireUser(tx, name));
  });
}

/** Admins cannot remove or demote themselves, so at least one admin always remains. */
export function assertNotOneself(user: UserRow, by: Caller | undefined): void {
  if (user.id === by?.userId)
    throw new Problem(409, translatable('You cannot remove or demote yourself: ask another admin.'));
}

export function assertNotInFile({ name, hashes, suspended }: UserRow): void {
  if (hashes === null && !suspended) {
    throw new Problem(
      409,
      translatable('"{name}" is kept in a credential file: change or remove the line there.', { name }),
    );
  }
}
