// Remembers the sign-ins that were ended on purpose, whose pages must clear their lists. One that is merely
// unknown may have been lost in a restore, and its device may then hold the only copies.
import { type Expression, sql as raw, type SqlBool } from 'kysely';
import { DAY } from '../base/time.ts';
import type { Reader, Transaction } from './database.ts';

/** The longest that a browser keeps a cookie after its last renewal. */
export const COOKIE_LIFETIME_MS = 400 * DAY;

/** Ends the sign-ins that match, and gives the ids of their devices: null for one that has none. */
export async function revokeSignIns(tx: Transaction, which: Expression<SqlBool>): Promise<(string | null)[]> {
  await raw`
    insert into revocations (hash, expires_at)
    select hash, last_used_at + ${COOKIE_LIFETIME_MS} from sign_ins where ${which}
  `.execute(tx.sql);
  const ended = await tx.sql.deleteFrom('sign_ins').where(which).returning('device_id').execute();
  tx.signal({ kind: 'access' });
  return ended.map((row) => row.device_id);
}

export async function isRevoked({ sql }: Reader, hash: string): Promise<boolean> {
  return (await sql.selectFrom('revocations').select('hash').where('hash', '=', hash).execute()).length > 0;
}
