// A user's mail address. An unconfirmed address is sent nothing but its confirmation code.

import { sql as raw } from 'kysely';
import type { Mail } from '../../../src/protocol/account.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Caller } from '../../base/caller.ts';
import { plainCode } from '../../base/clean-text.ts';
import { quote } from '../../base/fields.ts';
import { fingerprint, randomText } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { HOUR, MINUTE, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { findLanguage, findUserId } from '../../db/users.ts';
import type { Links } from '../common/links.ts';
import { parseMailAddress } from './mail-address.ts';
import { writeCode } from './messages.ts';
import type { MailFailure, Smtp } from './smtp.ts';

/** How long a code and the counts of sends and tries last, from the time the latest code was sent. */
const LIFETIME_MS = HOUR;
/**
 * A code that expires further ahead than this was sent under a wrong clock. The margin allows for clock skew
 * between servers.
 */
const FURTHEST_END_MS = LIFETIME_MS + 10 * MINUTE;
/** Few sends, so that nobody's mailbox can be flooded with codes, and few tries, so that none is guessed. */
const MOST = { sends: 5, tries: 10 };
const DIGITS = 6;

function requireAddress(typed: string): string {
  const address = parseMailAddress(typed);
  if (address) return address;
  throw new Problem(400, translatable('{typed} is not one email address.', { typed: quote(typed) }), {
    field: 'address',
  });
}

export async function addressOf({ sql }: Reader, userId: number): Promise<string | undefined> {
  const row = await sql
    .selectFrom('mail_addresses')
    .select('address')
    .where('user_id', '=', userId)
    .executeTakeFirst();
  return row?.address;
}

export const MAIL_LINKS: Links = {
  path: 'api/mail/handle',
  destinationOf: async (reader, { channel, user_id }) =>
    channel === 'mail' ? addressOf(reader, user_id) : undefined,
};

function findCode({ sql }: Reader, userId: number, now: number) {
  return sql
    .selectFrom('mail_codes')
    .selectAll()
    .where('user_id', '=', userId)
    .where('expires_at', '>', now)
    .where('expires_at', '<=', now + FURTHEST_END_MS)
    .executeTakeFirst();
}

/** The row is kept for its counts of sends and tries. */
function cancelCode({ sql }: Transaction, userId: number): Promise<unknown> {
  return sql.updateTable('mail_codes').set({ address: '', hash: '' }).where('user_id', '=', userId).execute();
}

async function saveAddress(tx: Transaction, user_id: number, address: string | undefined): Promise<void> {
  await cancelCode(tx, user_id);
  await tx.sql.deleteFrom('mail_addresses').where('user_id', '=', user_id).execute();
  if (address) await tx.sql.insertInto('mail_addresses').values({ user_id, address, warned: 0 }).execute();
}

/** Sets or removes an address without a confirmation code. Only an admin's command sets one this way. */
export function setAddress({ db }: Context, user: string, typed: string | undefined): Promise<void> {
  const address = typed === undefined ? undefined : requireAddress(typed);
  return db.write(async (tx) => saveAddress(tx, await findUserId(tx, user), address));
}

export async function readMail({ db, settings, now }: Context, { userId }: Caller): Promise<Mail> {
  return {
    address: await addressOf(db, userId),
    unconfirmed: (await findCode(db, userId, now()))?.address || undefined,
    afterSeconds: settings.mailAfter / SECOND,
  };
}

/** The user's current address keeps working until the new one is confirmed. */
export async function sendCode(
  { db, now }: Context,
  smtp: Smtp,
  { userId, name }: Caller,
  typed: string,
): Promise<void> {
  const address = requireAddress(typed);
  const code = randomText(DIGITS, '0123456789');
  await db.write(async (tx) => {
    const { sends = 0, tries = 0, expires_at = 0 } = (await findCode(tx, userId, now())) ?? {};
    if (sends >= MOST.sends || tries >= MOST.tries) {
      const retryAfterSeconds = Math.ceil((expires_at - now()) / SECOND);
      throw new Problem(
        429,
        translatable('That was too many codes. Try again in {count} min.', {
          count: Math.ceil(retryAfterSeconds / 60),
        }),
        { retryAfterSeconds },
      );
    }
    const row = {
      address,
      hash: fingerprint(code),
      sends: sends + 1,
      tries,
      expires_at: now() + LIFETIME_MS,
    };
    await tx.sql
      .insertInto('mail_codes')
      .values({ ...row, user_id: userId })
      .onConflict((conflict) => conflict.column('user_id').doUpdateSet(row))
      .execute();
  });
  await smtp
    .send(address, writeCode(code, name, await findLanguage(db, userId)))
    .catch(async ({ message }: MailFailure) => {
      await db.write((tx) => cancelCode(tx, userId));
      throw new Problem(502, translatable('The code could not be sent. {cause}', { cause: message }), {
        field: 'address',
      });
    });
}

export async function confirmAddress({ db, now }: Context, { userId }: Caller, typed: string): Promise<void> {
  const hash = fingerprint(plainCode(typed).replace(/\D/g, ''));
  // The fault is thrown after the write: throwing inside it would roll back the count of tries.
  const fault = await db.write(async (tx) => {
    const code = await findCode(tx, userId, now());
    if (!code?.address || code.tries >= MOST.tries)
      return translatable('This code is too old, or was tried too often. Ask for a new one.');
    if (code.hash === hash) return void (await saveAddress(tx, userId, code.address));
    await tx.sql
      .updateTable('mail_codes')
      .set({ tries: raw`tries + 1` })
      .where('user_id', '=', userId)
      .execute();
    return translatable('This code is wrong.');
  });
  if (fault) throw new Problem(400, fault, { field: 'code' });
}
