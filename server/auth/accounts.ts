import type { User } from '../../src/protocol/account.ts';
import type { Caller } from '../base/caller.ts';
import { randomText } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { faultInName, findUser, requireUser, type UserRow } from '../db/users.ts';
import { ownInbox } from '../topics/names.ts';
import { hashPassword } from './digest/hashes.ts';
import { insertUser, signOutEverywhere, toUser } from './users.ts';

const MAX_PASSWORD_BYTES = 1024;
/** Nothing that is easily misread or needs quoting, since it will be typed on a phone and pasted in a shell. */
const PASSWORD_ALPHABET = 'abcdefghjkmnpqrstuvwxyz23456789';

export interface NewAccount {
  name: string;
  password: string;
  admin?: boolean | undefined;
}

/** About 79 bits. */
export function randomPassword(): string {
  return Array.from({ length: 4 }, () => randomText(4, PASSWORD_ALPHABET)).join('-');
}

function storedPassword(name: string, realm: string, password: string): Pick<UserRow, 'realm' | 'hashes'> {
  if (password === '' || Buffer.byteLength(password) > MAX_PASSWORD_BYTES) {
    throw new Problem(400, `A password is 1 to ${MAX_PASSWORD_BYTES} bytes.`, { field: 'password' });
  }
  return { realm, hashes: JSON.stringify(hashPassword(name, realm, password)) };
}

export async function insertAccount(tx: Transaction, realm: string, account: NewAccount): Promise<User> {
  const { name, password, admin } = account;
  const fault = faultInName(name);
  if (fault) throw new Problem(400, fault, { field: 'name' });
  if (await findUser(tx, name))
    throw new Problem(409, `There is already a user "${name}".`, { field: 'name' });
  return toUser(
    await insertUser(tx, { name, admin: admin ? 1 : 0, ...storedPassword(name, realm, password) }),
  );
}

export function addAccount({ db, realm }: Context, account: NewAccount): Promise<User> {
  return db.write((tx) => insertAccount(tx, realm, account));
}

/** A new password signs the user out everywhere, except in the page where she herself set it. */
export function changeAccount(
  { db, realm }: Context,
  name: string,
  { password, admin }: { password?: string | undefined; admin?: boolean | undefined },
  by?: Caller,
): Promise<User> {
  return db.write(async (tx) => {
    const user = await requireUser(tx, name);
    const change: Partial<UserRow> = { admin: admin === undefined ? user.admin : admin ? 1 : 0 };
    if (admin === false) assertNotOneself(user, by);
    if (password !== undefined) {
      assertNotInFile(user);
      Object.assign(change, storedPassword(name, realm, password), { file_fingerprint: null, suspended: 0 });
      await signOutEverywhere(tx, user.id, by?.signIn);
    }
    await tx.sql.updateTable('users').set(change).where('id', '=', user.id).execute();
    return toUser({ ...user, ...change });
  });
}

/** Others keep what she sent them. What she had scheduled is dropped, and her name is free again. */
export function removeAccount({ db }: Context, name: string, by?: Caller): Promise<void> {
  return db.write(async (tx) => {
    const user = await requireUser(tx, name);
    assertNotOneself(user, by);
    assertNotInFile(user);
    await tx.sql.deleteFrom('notifications').where('topic', '=', ownInbox(name)).execute();
    await tx.sql
      .deleteFrom('notifications')
      .where('due_at', 'is not', null)
      .where((eb) => eb.and({ sender_id: user.id, phase: 'scheduled' }))
      .execute();
    await tx.sql.deleteFrom('topics').where('name', '=', ownInbox(name)).execute();
    await tx.sql.deleteFrom('users').where('id', '=', user.id).execute();
    tx.signal({ kind: 'access' });
  });
}

/** This is what keeps at least one admin. */
function assertNotOneself(user: UserRow, by: Caller | undefined): void {
  if (user.id === by?.userId)
    throw new Problem(409, 'You cannot remove or demote yourself: ask another admin.');
}

function assertNotInFile({ name, hashes, suspended }: UserRow): void {
  if (hashes === null && !suspended) {
    throw new Problem(409, `"${name}" is kept in a credential file: change or remove the line there.`);
  }
}
