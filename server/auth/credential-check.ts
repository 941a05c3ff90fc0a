import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import { prepare } from '../db/prepare.ts';
import { callerByToken } from './tokens.ts';
import { passwordStampOf } from './users.ts';

const selectCredential = prepare((sql, { userId, signInId }: { userId: number; signInId: string }) =>
  sql
    .selectFrom('users')
    .leftJoin('sign_ins', (join) => join.on('sign_ins.id', '=', signInId))
    .select(['hashes', 'file_fingerprint', 'sign_ins.id as signInId'])
    .where('users.id', '=', userId)
    .where('suspended', '=', 0),
);

/** Whether the token, sign-in or password with which a long request began is still good. */
export async function isCredentialValid(
  context: Context,
  { userId, token, signIn, passwordStamp }: Caller,
): Promise<boolean> {
  if (token) return (await callerByToken(context, token.secret)) !== undefined;
  const [user] = (await selectCredential(context.db, { userId, signInId: signIn?.id ?? '' })).rows;
  if (!user) return false;
  return signIn ? user.signInId !== null : !passwordStamp || passwordStamp === passwordStampOf(user);
}
