import { createHmac, hash, randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { compare } from 'bcryptjs';
import { encodeText } from '../../../src/protocol/digest/bytes.ts';
import { equalInConstantTime } from '../digest/hashes.ts';
import type { FileUser } from './lines.ts';
import { type WatchedFile, type WatchOptions, watchCredentials } from './watch.ts';

// The types of apache-md5 declare a default export that the CommonJS module does not have.
const apr1: (password: string, salt: string) => string = createRequire(import.meta.url)('apache-md5');

interface Secret {
  hash: string;
}

export interface HtpasswdFile extends WatchedFile<FileUser & Secret> {
  verifyPassword(name: string, password: string): Promise<boolean>;
}

export const BCRYPT = /^\$2[aby]\$(0[4-9]|1[0-7])\$[./A-Za-z0-9]{53}$/;
const APR1 = /^\$apr1\$[^$]{1,8}\$[./A-Za-z0-9]{22}$/;
const SHA1 = /^\{SHA\}[+/A-Za-z0-9]{27}=$/;

/** `htpasswd` takes no longer password, and apr1's work grows with the length. */
const MAX_PASSWORD_BYTES = 256;

/** Apache ignores anything after a second colon. */
function readFields([stored]: string[]): Secret | string {
  if (stored === undefined) return 'it is not of the form user:hash';
  if ([BCRYPT, APR1, SHA1].some((format) => format.test(stored))) return { hash: stored };
  return 'its hash is not a whole bcrypt, apr1 or SHA-1 hash; set the password again with htpasswd -B';
}

async function matches(password: string, stored: string): Promise<boolean> {
  if (BCRYPT.test(stored)) return compare(password, stored);
  const actual = APR1.test(stored)
    ? apr1(encodeText(password), stored)
    : `{SHA}${hash('sha1', password, 'base64')}`;
  return equalInConstantTime(actual, stored);
}

/** The users in a file written by Apache's `htpasswd`. Their hashes cannot serve Digest, only Basic. */
export function watchHtpasswd(path: string, options: WatchOptions = {}): HtpasswdFile {
  const file = watchCredentials(path, readFields, options);
  // bcrypt is slow by design and Basic repeats the password with every request, so a right one is remembered.
  const proved = new WeakMap<FileUser, string>();
  const key = randomBytes(32);

  async function verifyPassword(name: string, password: string): Promise<boolean> {
    if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES) return false;
    const user = file.find(name);
    const proof = createHmac('sha256', key).update(password).digest('hex');
    if (user && equalInConstantTime(proof, proved.get(user) ?? '')) return true;

    // An unknown name is checked against another user's hash, so that refusing it takes as long.
    const stored = (user ?? file.users()[0])?.hash;
    if (!stored || !(await matches(password, stored)) || !user) return false;
    proved.set(user, proof);
    return true;
  }

  return { ...file, verifyPassword };
}
