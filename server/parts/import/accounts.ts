// Stores users and their tokens.
import { faultInNewName, isNameTaken } from '../../auth/names.ts';
import { hashOfKept } from '../../auth/token-formats.ts';
import { insertUser, NO_PASSWORD } from '../../auth/users.ts';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import { quote } from '../../base/fields.ts';
import { randomId } from '../../base/ids.ts';
import { findUser, type UserRow } from '../../db/users.ts';
import type { Job } from './job.ts';
import { findImported, noteImported } from './ledger.ts';
import type { SourceUser } from './source.ts';

const NAME_CHARACTERS = 100;
const LAST_TIME = Date.UTC(9999, 11, 31);

/** What to do about names that cannot be kept, as the flags give it. */
export interface Naming {
  join?: string[];
  rename?: string[];
}

/** From each old name to the new one. Throws if a flag names nobody. */
function newNames({ source }: Job, { join = [], rename = [] }: Naming): Map<string, string> {
  const names = new Map(source.users.map(({ name }) => [name, name]));
  for (const pair of rename) {
    const [, old = '', name = ''] = /^(.+)=(.+)$/s.exec(pair) ?? [];
    if (!names.has(old))
      throw new Error(`--rename takes OLD=NEW for a user of ${source.product}, not ${quote(pair)}.`);
    names.set(old, name);
  }
  const stranger = join.find((name) => ![...names.values()].includes(name));
  if (stranger !== undefined)
    throw new Error(`--join names ${quote(stranger)}, who is no user of ${source.product}.`);
  return names;
}

async function createAccount({ tx, source, added }: Job, user: SourceUser, name: string): Promise<UserRow> {
  const { admin, bcrypt, identity } = user;
  const account = await insertUser(tx, {
    name,
    admin: admin ? 1 : 0,
    hashes: NO_PASSWORD,
    imported_password: bcrypt,
  });
  added.users++;
  if (!bcrypt) source.losses.add('noPassword', name);
  if (identity)
    await tx.sql
      .insertInto('identities')
      .values({ ...identity, user_id: account.id, label: name })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  return account;
}

/** Gives the user's account, or the sentence that says why there can be none. */
async function admitUser(
  job: Job,
  user: SourceUser,
  name: string,
  joins: boolean,
): Promise<UserRow | string> {
  if (joins) return (await findUser(job.tx, name)) ?? `There is no user ${quote(name)} here to join.`;
  const fault = faultInNewName(name);
  if (fault) return `${quote(name)} needs --rename OLD=NEW. ${fault}`;
  if (!(await isNameTaken(job.tx, name))) return createAccount(job, user, name);
  if (!(await findUser(job.tx, name)))
    return `The name ${quote(name)} is taken here, in another case or by a removed user: add --rename OLD=NEW.`;
  return `The name ${quote(name)} is taken here: add --join NAME if that is the same person, or else --rename OLD=NEW.`;
}

export async function storeUsers(job: Job, naming: Naming): Promise<void> {
  const { tx, source, accounts } = job;
  const names = newNames(job, naming);
  const faults: string[] = [];
  for (const user of source.users) {
    const { origin } = user;
    const earlier = await findImported(tx, origin);
    if (earlier) {
      const account = await tx.sql
        .selectFrom('users')
        .selectAll()
        .where('id', '=', earlier.user_id)
        .executeTakeFirst();
      if (account) accounts.set(user, account);
      continue;
    }
    const name = names.get(user.name) ?? user.name;
    const account = await admitUser(job, user, name, naming.join?.includes(name) ?? false);
    if (typeof account === 'string') faults.push(account);
    else {
      accounts.set(user, account);
      await noteImported(tx, { origin, user_id: account.id });
    }
  }
  if (faults.length > 0) throw new Error(`Nothing was imported. ${faults.join(' ')}`);
  const admin = await tx.sql
    .selectFrom('users')
    .select('id')
    .where('admin', '=', 1)
    .limit(1)
    .executeTakeFirst();
  // A first start makes an admin only in a database that has no user.
  if (!admin && accounts.size > 0) source.losses.add('noAdmin');
}

export async function storeTokens({ context, tx, source, accounts, topics, added }: Job): Promise<void> {
  const now = context.now();
  for (const token of source.tokens) {
    const { user, name, topic, expiresAt = Infinity } = token;
    const hash = hashOfKept(token.kept);
    const account = accounts.get(user);
    // Undefined if the token's topic is gone, and null for a token that has no limit.
    const limit = topic ? topics.get(topic) : null;
    const origin = `token ${hash}`;
    if (!account || limit === undefined || expiresAt <= now || (await findImported(tx, origin))) continue;
    await tx.sql
      .insertInto('tokens')
      .values({
        id: randomId(),
        hash,
        user_id: account.id,
        name: shorten(cleanLine(name), NAME_CHARACTERS) || source.product,
        topic: limit,
        sends: token.sends ? 1 : 0,
        reads: token.reads ? 1 : 0,
        silences: 0,
        reads_metrics: 0,
        gotify_priority: token.gotifyPriority,
        created_at: now,
        expires_at: expiresAt > LAST_TIME ? null : expiresAt,
      })
      .execute();
    await noteImported(tx, { origin });
    added.tokens++;
  }
}
