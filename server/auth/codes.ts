import type { Code } from '../../src/protocol/account.ts';
import type { Caller } from '../base/caller.ts';
import { plainCode } from '../base/clean-text.ts';
import { fingerprint, randomText } from '../base/ids.ts';
import { iso, MINUTE } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';

const LIFETIME_MS = 10 * MINUTE;
/**
 * A code that expires further ahead than this was issued under a wrong clock. The margin allows for clock
 * skew between servers.
 */
const FURTHEST_END_MS = 2 * LIFETIME_MS;
/** Each live code is one more chance for a guesser, so a user's oldest codes are deleted beyond this many. */
const CODES_PER_USER = 20;
/** No 0, 1, I, L or O, which are misread. Eight of these are 39 bits. */
const ALPHABET = 'ABCDEFGHJKMNPQRSTUVWXYZ23456789';

/** Ignores spaces and dashes, which phone keyboards add or change. */
function hashOf(code: string): string {
  return fingerprint(plainCode(code).replace(/[^A-Z0-9]/g, ''));
}

/** A one-time code that signs a page in as the caller. */
export async function issueCode(context: Context, { userId }: Pick<Caller, 'userId'>): Promise<Code> {
  const code = `${randomText(4, ALPHABET)}-${randomText(4, ALPHABET)}`;
  const expiresAt = context.now() + LIFETIME_MS;
  await context.db.write(async ({ sql }) => {
    const newest = sql
      .selectFrom('codes')
      .select('hash')
      .where('user_id', '=', userId)
      .where('expires_at', '<=', context.now() + FURTHEST_END_MS)
      .orderBy('expires_at', 'desc')
      .limit(CODES_PER_USER - 1);
    await sql.deleteFrom('codes').where('user_id', '=', userId).where('hash', 'not in', newest).execute();
    await sql
      .insertInto('codes')
      .values({ hash: hashOf(code), user_id: userId, expires_at: expiresAt })
      .execute();
  });
  return { code, expiresAt: iso(expiresAt) };
}

export async function isLiveCode(context: Context, code: string): Promise<boolean> {
  const row = await context.db.sql
    .selectFrom('codes')
    .select('expires_at')
    .where('hash', '=', hashOf(code))
    .executeTakeFirst();
  const now = context.now();
  return row !== undefined && row.expires_at > now && row.expires_at <= now + FURTHEST_END_MS;
}

/** Uses a code up, and gives its user's id if nobody had used it first. */
export async function spendCode({ sql }: Transaction, code: string): Promise<number | undefined> {
  const spent = sql.deleteFrom('codes').where('hash', '=', hashOf(code)).returning('user_id');
  return (await spent.executeTakeFirst())?.user_id;
}
