import { type Expression, sql as raw, type SqlBool } from 'kysely';
import type { SignIn } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { fingerprint, randomId, randomText } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { DAY, iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { isRevoked, revokeSignIns } from '../db/revocations.ts';
import { spendCode } from './codes.ts';
import { noteUse } from './last-use.ts';
import { toCaller } from './users.ts';

/** Counted from the last use. */
export const SIGN_IN_LIFETIME_MS = 90 * DAY;

/** Ends a sign-in and deletes its device, so that a lost phone gets no more pushes. Says whether there was one. */
async function endSignIn(tx: Transaction, which: Expression<SqlBool>): Promise<boolean> {
  const [deviceId] = await revokeSignIns(tx, which);
  if (deviceId) await tx.sql.deleteFrom('devices').where('id', '=', deviceId).execute();
  return deviceId !== undefined;
}

/** Trades a one-time code for the secret of a new sign-in. The sign-in of `replaced` ends if it is another user's. */
export function signIn(
  context: Context,
  code: string,
  name: string,
  replaced?: string,
): Promise<string | undefined> {
  const secret = randomText(43);
  return context.db.write(async (tx) => {
    const userId = await spendCode(tx, code);
    if (userId === undefined) return undefined;
    if (replaced) await endSignIn(tx, raw`hash = ${fingerprint(replaced)} and user_id <> ${userId}`);
    await tx.sql
      .insertInto('sign_ins')
      .values({
        id: randomId(),
        hash: fingerprint(secret),
        user_id: userId,
        name,
        last_used_at: context.now(),
      })
      .execute();
    return secret;
  });
}

const selectSignIn = prepare((sql, { hash }: { hash: string }) =>
  sql
    .selectFrom('sign_ins')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['users.id', 'users.name', 'admin', 'sign_ins.id as signInId', 'device_id', 'last_used_at'])
    .where('hash', '=', hash)
    .where('suspended', '=', 0),
);

export async function callerBySignIn(context: Context, secret: string): Promise<Caller | undefined> {
  const [row] = (await selectSignIn(context.db, { hash: fingerprint(secret) })).rows;
  if (!row || row.last_used_at + SIGN_IN_LIFETIME_MS <= context.now()) return undefined;
  noteUse(context, 'sign_ins', row.signInId, row.last_used_at);
  return { signIn: { id: row.signInId, deviceId: row.device_id }, ...toCaller(row) };
}

/** Why a secret is refused. The device of an expired sign-in still gets pushes. */
export async function explainLapse(
  reader: Reader,
  secret: string,
): Promise<'expired' | 'revoked' | 'unknown'> {
  const hash = fingerprint(secret);
  const known = await reader.sql
    .selectFrom('sign_ins')
    .innerJoin('users', 'users.id', 'user_id')
    .select('suspended')
    .where('hash', '=', hash)
    .executeTakeFirst();
  if (known) return known.suspended ? 'revoked' : 'expired';
  return (await isRevoked(reader, hash)) ? 'revoked' : 'unknown';
}

export async function listSignIns(context: Context, caller: Caller): Promise<SignIn[]> {
  const rows = await context.db.sql
    .selectFrom('sign_ins')
    .selectAll()
    .where('user_id', '=', caller.userId)
    .where('last_used_at', '>', context.now() - SIGN_IN_LIFETIME_MS)
    .orderBy('last_used_at', 'desc')
    .execute();
  return rows.map((row) => ({
    id: row.id,
    name: row.name,
    deviceId: row.device_id ?? undefined,
    current: row.id === caller.signIn?.id,
    lastUsedAt: iso(row.last_used_at),
  }));
}

function noSuchSignIn(): Problem {
  return new Problem(404, translatable('There is no such sign-in.'));
}

/** Its device takes the name too, now or when it is registered. */
export function renameSignIn({ db }: Context, { userId }: Caller, id: string, name: string): Promise<void> {
  return db.write(async ({ sql }) => {
    const { device_id } = await sql
      .updateTable('sign_ins')
      .set({ name })
      .where((eb) => eb.and({ id, user_id: userId }))
      .returning('device_id')
      .executeTakeFirstOrThrow(noSuchSignIn);
    await sql.updateTable('devices').set({ name }).where('id', '=', device_id).execute();
  });
}

export function signOut({ db }: Context, { userId }: Caller, id: string): Promise<void> {
  return db.write(async (tx) => {
    if (!(await endSignIn(tx, raw`id = ${id} and user_id = ${userId}`))) throw noSuchSignIn();
  });
}
