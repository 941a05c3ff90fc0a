import { watchHtdigest } from '../credential-files/htdigest.ts';
import { watchHtpasswd } from '../credential-files/htpasswd.ts';
import type { FileProblem } from '../credential-files/lines.ts';
import { matchesPassword } from './hashes.ts';
import type { DigestUser } from './verifier.ts';

/** Where a guard's users come from. A name is looked for in this order. */
export interface AccountSources<Found extends DigestUser> {
  /** Gives a record with the `hashes` from `hashPassword`, or nothing for an unknown name. */
  findUser?(name: string): Found | null | undefined | Promise<Found | null | undefined>;
  /** Path of a file from Apache's `htdigest`. Changes to it take effect by themselves. */
  htdigest?: string;
  /** Path of a file from Apache's `htpasswd`, likewise. Its users can come in only by Basic. */
  htpasswd?: string;
  /** Called for each bad line in the files. Default: `process.emitWarning`. */
  onWarning?(message: string): void;
}

/** Omits the hashes: they are as good as the password, and a request's user often gets logged. */
export type User<Found> = { name: string } & Partial<Omit<Found, 'hashes'>>;

export interface Accounts<Found> {
  find(name: string): Promise<(DigestUser & { user: User<Found> }) | undefined>;
  checkPassword(name: string, password: string): Promise<User<Found> | undefined>;
  close(): void;
}

export function openAccounts<Found extends DigestUser>(
  realm: string,
  sources: AccountSources<Found>,
): Accounts<Found> {
  const { findUser, onWarning = process.emitWarning } = sources;
  const onProblem = ({ message }: FileProblem): void => onWarning(message);
  const htdigest = sources.htdigest ? watchHtdigest(sources.htdigest, { realm, onProblem }) : undefined;
  const htpasswd = sources.htpasswd ? watchHtpasswd(sources.htpasswd, { onProblem }) : undefined;
  const named = (name: string, rest = {}): User<Found> => ({ name, ...rest }) as User<Found>;

  const find: Accounts<Found>['find'] = async (name) => {
    const found = await findUser?.(name);
    // Looking up "constructor" in a plain object finds something, but no hashes.
    if (found?.hashes) {
      const { hashes, ...rest } = found;
      return { hashes, user: named(name, rest) };
    }
    const hashes = htdigest?.find(name)?.hashes;
    return hashes && { hashes, user: named(name) };
  };

  return {
    find,
    async checkPassword(name, password) {
      const account = await find(name);
      if (matchesPassword(account?.hashes, name, realm, password)) return account?.user;
      // Checked even where it cannot count, so that the time taken tells nothing about the name.
      const inFile = await htpasswd?.verifyPassword(name, password);
      return inFile && !account ? named(name) : undefined;
    },
    close(): void {
      htdigest?.close();
      htpasswd?.close();
    },
  };
}
