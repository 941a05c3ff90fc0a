import type { SignIn } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { fingerprint, randomId, randomText } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { DAY, iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { spendCode } from './codes.ts';
import { noteUse } from './last-use.ts';
import { toCaller } from './users.ts';

/** Counted from the last use. */
export const SIGN_IN_LIFETIME_MS = 90 * DAY;

/** Trades a one-time code for the secret of a new sign-in. */
export function signIn(context: Context, code: string, name: string): Promise<string | undefined> {
  const secret = randomText(43);
  return context.db.write(async (tx) => {
    const userId = await spendCode(tx, code);
    if (userId === undefined) return undefined;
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

/** Also true for an expired sign-in, whose device still gets pushes. */
export async function isKnownSignIn(reader: Reader, secret: string): Promise<boolean> {
  return (await selectSignIn(reader, { hash: fingerprint(secret) })).rows.length > 0;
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

/** Also deletes the sign-in's device, so that a lost phone gets no more pushes. */
export function signOut({ db }: Context, { userId }: Caller, id: string): Promise<void> {
  return db.write(async (tx) => {
    const ended = await tx.sql
      .deleteFrom('sign_ins')
      .where((eb) => eb.and({ id, user_id: userId }))
      .returning('device_id')
      .executeTakeFirst();
    if (!ended) throw new Problem(404, translatable('There is no such sign-in.'));
    await tx.sql.deleteFrom('devices').where('id', '=', ended.device_id).execute();
    tx.signal({ kind: 'access' });
  });
}
