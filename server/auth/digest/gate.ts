import type { IncomingMessage } from 'node:http';
import type { Algorithm } from '../../../src/protocol/digest/arithmetic.ts';
import { encodeText } from '../../../src/protocol/digest/bytes.ts';
import { quote } from '../../../src/protocol/digest/header.ts';
import { type AccountSources, openAccounts, type User } from './accounts.ts';
import { parseBasic } from './basic.ts';
import { drain } from './drain.ts';
import type { ReplayLog } from './nonces.ts';
import { createDigestVerifier, type DigestUser, defaultAlgorithms } from './verifier.ts';

export interface GuardOptions<Found extends DigestUser = DigestUser> extends AccountSources<Found> {
  /** Names what is guarded. It is part of every stored hash. */
  realm: string;
  /** One challenge for each, in this order. The default suits every common client. */
  algorithms?: readonly Algorithm[];
  /** Also takes Basic, which shows the password: always, or where the function says so, such as over TLS. */
  basic?: boolean | ((request: IncomingMessage) => boolean);
  /** Guards a forward proxy: 407, and the `Proxy-` headers. */
  proxy?: boolean;
  /** Lets several processes accept each other's challenges, and each request only once among them. */
  cluster?: ReplayLog & { secret: string | Uint8Array };
}

type HeaderValues = Record<string, string | string[]>;

export interface Refusal {
  status: number;
  headers: HeaderValues;
  body: string;
}

type Decision<Found> = { user: User<Found>; headers: HeaderValues } | Refusal;

export interface Gate<Found> {
  decide(request: IncomingMessage): Promise<Decision<Found>>;
  close(): void;
}

const ORIGIN = { status: 401, ask: 'www-authenticate', answer: 'authorization', info: 'authentication-info' };
const PROXY = {
  status: 407,
  ask: 'proxy-authenticate',
  answer: 'proxy-authorization',
  info: 'proxy-authentication-info',
};

/** Express and Fastify keep the target in `originalUrl` when they change `url`. */
function targetsOf({ url = '', originalUrl = url }: IncomingMessage & { originalUrl?: string }): string[] {
  // A proxy is asked for a whole address, of which curl signs only the path.
  return [originalUrl, originalUrl.replace(/^https?:\/\/[^/]*/i, '')];
}

/** Decides who may pass, and what to tell the others. Writing that out is left to each framework's guard. */
export function createGate<Found extends DigestUser>(options: GuardOptions<Found>): Gate<Found> {
  const { realm, basic = false, cluster } = options;
  const offersDigest = Boolean(options.findUser || options.htdigest);
  if (!offersDigest && !options.htpasswd)
    throw new TypeError('A guard needs findUser, htdigest or htpasswd.');
  if (options.htpasswd && !basic) throw new TypeError('An htpasswd file serves only Basic: set `basic` too.');

  const names = options.proxy ? PROXY : ORIGIN;
  const verifier = createDigestVerifier({
    realm,
    algorithms: options.algorithms ?? (options.findUser ? defaultAlgorithms(!!options.htdigest) : ['MD5']),
    findUser: (name) => accounts.find(name),
    secret: cluster?.secret,
    replayLog: cluster,
  });
  const accounts = openAccounts(realm, options);
  const takesBasic = (request: IncomingMessage): boolean =>
    typeof basic === 'function' ? basic(request) : basic;

  function challenges(request: IncomingMessage, stale: boolean): string[] {
    const digest = offersDigest ? verifier.challenges({ stale }) : [];
    if (!takesBasic(request)) return digest;
    // Basic first breaks some clients, and Basic last makes wget send the password although it knows Digest.
    const offer = `Basic realm=${quote(encodeText(realm))}, charset="UTF-8"`;
    return [...digest.slice(0, 1), offer, ...(digest.length > 1 ? digest.slice(1) : digest)];
  }

  async function refuse(request: IncomingMessage, detail: string, stale = false): Promise<Refusal> {
    await drain(request);
    const offers = challenges(request, stale);
    const headers = { 'content-type': 'text/plain; charset=utf-8' };
    if (offers.length === 0) return { status: 403, headers, body: 'Basic is not allowed here.\n' };
    return { status: names.status, headers: { ...headers, [names.ask]: offers }, body: `${detail}\n` };
  }

  async function decide(request: IncomingMessage): Promise<Decision<Found>> {
    const authorization = request.headers[names.answer];
    if (typeof authorization !== 'string') return refuse(request, 'This needs a user name and password.');

    const given = parseBasic(authorization);
    if (given) {
      if (!takesBasic(request)) return refuse(request, 'Basic is not allowed here: use Digest.');
      const user = await accounts.checkPassword(given.username, given.password);
      return user ? { user, headers: {} } : refuse(request, 'The user name or password is wrong.');
    }

    const method = request.method ?? '';
    const verification = await verifier.verify({ method, uri: targetsOf(request), authorization });
    if (!verification.ok) return refuse(request, verification.detail, verification.reason === 'stale');
    const { user, authenticationInfo } = verification;
    return { user: user.user, headers: authenticationInfo ? { [names.info]: authenticationInfo } : {} };
  }

  return { decide, close: accounts.close };
}
