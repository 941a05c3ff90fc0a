import { randomBytes } from 'node:crypto';
import {
  type Algorithm,
  computeResponse,
  type HashName,
  hashNameOf,
} from '../../../src/protocol/digest/arithmetic.ts';
import { encodeText } from '../../../src/protocol/digest/bytes.ts';
import { formatAuthenticationInfo, formatChallenge } from '../../../src/protocol/digest/header.ts';
import { type Credentials, readCredentials } from './credentials.ts';
import { equalInConstantTime, HASHES, type PasswordHashes } from './hashes.ts';
import { createNonces, type NonceOptions } from './nonces.ts';

export interface DigestUser {
  hashes: PasswordHashes;
}

type Found<User> = User | undefined | Promise<User | undefined>;

export interface VerifierOptions<User extends DigestUser> extends NonceOptions {
  realm: string;
  /** One challenge for each, in this order. Some clients answer only the first, others only the last. */
  algorithms?: readonly Algorithm[];
  /** Also offers `auth-int`, which covers the body. Offering it breaks wget. */
  authInt?: boolean;
  findUser(username: string): Found<User>;
  /** Giving this offers `userhash`. See `hashUsername`. */
  findUserByHash?(userhash: string, hashName: HashName): Found<User>;
}

export interface DigestRequest {
  method: string;
  /** The raw request target; or several, where a proxy may have changed what the client asked for. */
  uri: string | readonly string[];
  authorization: string;
  /** Called only under `auth-int`. */
  body?: () => Promise<Uint8Array>;
}

export type Verification<User> =
  /** There is no `authenticationInfo` under `auth-int`, where it would have to cover the reply's body. */
  | { ok: true; user: User; authenticationInfo: string | undefined }
  /** `stale` means the right password with a nonce that is no longer good. `detail` is safe to send back. */
  | { ok: false; reason: 'wrong' | 'stale' | 'malformed'; detail: string; username?: string };

export interface DigestVerifier<User> {
  /** The values of `WWW-Authenticate`, each for a header line of its own. */
  challenges(options?: { stale?: boolean }): string[];
  verify(request: DigestRequest): Promise<Verification<User>>;
}

/** Where some accounts have only an MD5 hash, clients that answer the last challenge need MD5 there too. */
export function defaultAlgorithms(someHaveOnlyMd5 = false): Algorithm[] {
  return someHaveOnlyMd5 ? ['MD5', 'SHA-256', 'MD5'] : ['MD5', 'SHA-256'];
}

/** The server's half of HTTP Digest (RFC 7616), free of any framework. */
export function createDigestVerifier<User extends DigestUser>(
  options: VerifierOptions<User>,
): DigestVerifier<User> {
  const { algorithms = defaultAlgorithms(), authInt = false, findUser, findUserByHash } = options;
  if (/\p{Cc}/u.test(options.realm)) throw new Error('A realm cannot contain control characters.');
  if (algorithms.length === 0) throw new Error('Digest needs at least one algorithm.');
  const realm = encodeText(options.realm);
  const nonces = createNonces(options);
  /** Stands in for the hash of an unknown user, so that refusing that user takes the same work. */
  const decoy = randomBytes(16).toString('hex');

  function challenges({ stale = false } = {}): string[] {
    // One nonce for all: some clients pair one line's algorithm with another's nonce.
    const nonce = nonces.issue();
    return algorithms.map((algorithm) =>
      formatChallenge({
        realm,
        qop: authInt ? 'auth,auth-int' : 'auth',
        algorithm,
        nonce,
        charset: 'UTF-8',
        userhash: findUserByHash && 'true',
        stale: stale ? 'true' : undefined,
      }),
    );
  }

  function findMismatch(credentials: Credentials, { uri, body }: DigestRequest): string | undefined {
    if (credentials.realm !== realm) return `The Digest realm must be "${options.realm}".`;
    if (!algorithms.includes(credentials.algorithm)) {
      return `The Digest algorithm must be ${[...new Set(algorithms)].join(' or ')}.`;
    }
    if (credentials.qop === 'auth-int' && !(authInt && body)) return 'The Digest "qop" must be auth.';
    if (credentials.userhash && !findUserByHash) return 'The Digest user name must not be hashed.';
    if (typeof uri === 'string' ? uri !== credentials.uri : !uri.includes(credentials.uri))
      return 'The Digest "uri" is not that of the request.';
    return undefined;
  }

  async function verify(request: DigestRequest): Promise<Verification<User>> {
    const credentials = readCredentials(request.authorization);
    if (typeof credentials === 'string') return { ok: false, reason: 'malformed', detail: credentials };
    const { username, algorithm, qop, uri, nonce, nc, cnonce } = credentials;
    const mismatch = findMismatch(credentials, request);
    if (mismatch) return { ok: false, reason: 'malformed', detail: mismatch, username };

    const hashName = hashNameOf(algorithm);
    const hash = HASHES[hashName];
    const body = qop === 'auth-int' ? await request.body?.() : undefined;
    const user = await (credentials.userhash
      ? findUserByHash?.(username.toLowerCase(), hashName)
      : findUser(username));
    const storedHash = user?.hashes[hashName];
    const exchange = { algorithm, method: request.method, uri, nonce, nc, cnonce, qop, body };
    const expected = computeResponse(hash, storedHash || decoy, exchange);
    if (!equalInConstantTime(expected, credentials.response) || !user || !storedHash) {
      return { ok: false, reason: 'wrong', detail: 'The user name or password is wrong.', username };
    }
    if (!(await nonces.spend(nonce, Number.parseInt(nc, 16)))) {
      return { ok: false, reason: 'stale', detail: 'The Digest nonce has expired or been used.', username };
    }

    if (qop === 'auth-int') return { ok: true, user, authenticationInfo: undefined };
    const rspauth = computeResponse(hash, storedHash, { ...exchange, method: '' });
    return { ok: true, user, authenticationInfo: formatAuthenticationInfo({ qop, rspauth, cnonce, nc }) };
  }

  return { challenges, verify };
}
