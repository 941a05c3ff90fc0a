import type { Caller } from '../base/caller.ts';
import type { Context } from '../db/context.ts';
import { findUser, type UserRow } from '../db/users.ts';
import type { BasicCredentials } from './digest/basic.ts';
import { hashUsername, matchesPassword, type PasswordHashes } from './digest/hashes.ts';
import {
  createDigestVerifier,
  type DigestRequest,
  defaultAlgorithms,
  type Verification,
} from './digest/verifier.ts';
import type { FileUsers } from './file-users.ts';
import { type GuessLimit, passwordAllowance } from './guesses.ts';
import { adoptPassword } from './imported-passwords.ts';
import { sharedNonces } from './shared-nonces.ts';
import { listUsers, passwordStampOf, toCaller } from './users.ts';

interface Account {
  caller: Caller;
  hashes: PasswordHashes;
  row: UserRow;
}

/** Checks passwords, of accounts and of credential files alike, within the limits on guessing. */
export interface Passwords {
  challenges(options?: { stale?: boolean }): string[];
  checkDigest(request: DigestRequest, address: string): Promise<Verification<Account>>;
  checkPlain(credentials: BasicCredentials, address: string): Promise<Caller | undefined>;
}

export async function createPasswords(
  context: Context,
  files: FileUsers,
  guesses: GuessLimit,
): Promise<Passwords> {
  const { db, realm, settings } = context;

  async function findAccount(name: string): Promise<Account | undefined> {
    await files.settled();
    const user = await findUser(db, name);
    if (!user || user.suspended) return undefined;
    return {
      caller: { passwordStamp: passwordStampOf(user), ...toCaller(user) },
      hashes: user.hashes === null ? (files.htdigest?.find(name)?.hashes ?? {}) : JSON.parse(user.hashes),
      row: user,
    };
  }

  /** Every check runs for a wrong guess, so that its time does not tell what kind of user this is. */
  async function callerByPassword(name: string, password: string): Promise<Caller | undefined> {
    const account = await findAccount(name);
    if (matchesPassword(account?.hashes, name, realm, password)) return account?.caller;
    if ((await files.htpasswd?.verifyPassword(name, password)) && account?.row.hashes === null)
      return account.caller;
    // The account is read anew: its stamp has changed, and an admin may have set another password meanwhile.
    return (await adoptPassword(context, account?.row, password))
      ? callerByPassword(name, password)
      : undefined;
  }

  const nameOf = settings.digestUserhash ? indexUserhashes(context) : undefined;
  const verifier = createDigestVerifier({
    realm,
    algorithms: settings.digestAlgorithms ?? defaultAlgorithms(files.htdigest !== undefined),
    authInt: settings.digestAuthInt,
    now: context.now,
    findUser: findAccount,
    findUserByHash: nameOf && (async (userhash) => findAccount(await nameOf(userhash))),
    ...(await sharedNonces(db)),
  });

  return {
    challenges: verifier.challenges,

    async checkDigest(request, address) {
      const verification = await verifier.verify(request);
      if (!verification.ok && verification.reason === 'malformed') return verification;
      const given = verification.ok ? verification.user.caller.name : (verification.username ?? '');
      const name = (nameOf && (await nameOf(given))) || given;
      await guesses.check(passwordAllowance(address, name), {
        wrong: !verification.ok && verification.reason === 'wrong',
      });
      return verification;
    },

    async checkPlain({ username, password }, address) {
      const allowance = passwordAllowance(address, username);
      // The limit is also checked first, so that a locked-out client cannot keep bcrypt busy.
      await guesses.check(allowance, { wrong: false });
      const caller = await callerByPassword(username, password);
      await guesses.check(allowance, { wrong: !caller });
      return caller;
    },
  };
}

/** Gives a function from a Digest `userhash` to the user's name, or to '' if the hash is unknown. */
function indexUserhashes({ db, realm }: Context): (userhash: string) => Promise<string> {
  // The promise is kept, and not its result, so that a signal during the read is not lost.
  let names: Promise<Map<string, string>> | undefined;
  db.onSignal(({ kind }) => {
    if (kind === 'access' || kind === 'unknown') names = undefined;
  });

  async function readNames(): Promise<Map<string, string>> {
    const users = await listUsers(db).catch((error: unknown) => {
      names = undefined;
      throw error;
    });
    return new Map(
      users.flatMap(({ name }) =>
        Object.values(hashUsername(name, realm)).map((hash) => [hash, name] as const),
      ),
    );
  }

  return async (userhash) => {
    names ??= readNames();
    return (await names).get(userhash.toLowerCase()) ?? '';
  };
}
