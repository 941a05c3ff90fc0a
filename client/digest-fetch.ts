import { answerChallenge, type Challenge, readChallenges } from '../src/protocol/digest/answer.ts';
import { type Algorithm, hashNameOf } from '../src/protocol/digest/arithmetic.ts';
import { parseAuthHeader } from '../src/protocol/digest/header.ts';
import { followRedirects, type Outgoing } from './redirects.ts';

/** A server whose every nonce is stale would otherwise be asked for ever. */
const MAX_ANSWERS = 6;

interface Session {
  challenge: Challenge;
  /** How often its nonce has been answered. */
  count: number;
  /** Cookies by name. Load balancers and cameras bind a nonce to a cookie. */
  cookies: Map<string, string>;
}

function parseCookies(pairs: string[]): [string, string][] {
  return pairs.flatMap((pair) => {
    const [, name, value = ''] = /^([^=;]+)=([^;]*)/.exec(pair.trim()) ?? [];
    return name ? [[name, value]] : [];
  });
}

function addCookies(headers: Headers, cookies: Session['cookies']): void {
  if (cookies.size === 0) return;
  const all = new Map([...parseCookies(headers.get('cookie')?.split(';') ?? []), ...cookies]);
  headers.set('cookie', Array.from(all, (cookie) => cookie.join('=')).join('; '));
}

/** The session for the next request: the same, unless the server has named the nonce that it wants next. */
function afterSuccess(session: Session, response: Response): Session {
  const [info] = parseAuthHeader(`Digest ${response.headers.get('authentication-info') ?? ''}`) ?? [];
  const nonce = info?.params.get('nextnonce');
  if (!nonce || nonce === session.challenge.nonce) return session;
  return { ...session, challenge: { ...session.challenge, nonce }, count: 0 };
}

/**
 * A `fetch` that answers HTTP Digest challenges (RFC 7616). With a wrong password it resolves with the 401.
 *
 * @example
 * const fetchAsAda = createDigestFetch({ username: 'ada', password });
 * const response = await fetchAsAda('https://example.com/reports', { method: 'POST', body });
 */
export function createDigestFetch(account: { username: string; password: string }): typeof fetch {
  /** The last accepted challenge of each origin, which saves later requests a round trip. */
  const sessions = new Map<string, Session>();

  function send({ url, method, body, ...rest }: Outgoing, session: Session | undefined): Promise<Response> {
    const headers = new Headers(rest.headers);
    if (session) {
      session.count += 1;
      const answer = { ...account, method, uri: url.pathname + url.search, body, count: session.count };
      headers.set('authorization', answerChallenge(session.challenge, answer));
      addCookies(headers, session.cookies);
    }
    return fetch(url, { ...rest, method, headers, body, redirect: 'manual' });
  }

  async function authenticate(request: Outgoing): Promise<Response> {
    const { origin } = request.url;
    // An account may lack the strongest hash, as those from an htdigest file do: then the next is tried.
    const refused = new Set<string>();
    let session = sessions.get(origin);

    for (let answers = 0; ; answers += 1) {
      const response = await send(request, session);
      if (response.status !== 401) {
        if (session) sessions.set(origin, afterSuccess(session, response));
        return response;
      }
      const offered = readChallenges(response.headers.get('www-authenticate'));
      const used: Algorithm | undefined = session?.challenge.algorithm;
      const stale = offered.find((challenge) => challenge.stale && challenge.algorithm === used);
      // A kept challenge may be for another realm, or forgotten by the server: its refusal proves nothing.
      if (used && !stale && answers > 0) refused.add(hashNameOf(used));
      const challenge = stale ?? offered.find(({ algorithm }) => !refused.has(hashNameOf(algorithm)));
      if (!challenge || answers === MAX_ANSWERS) return response;

      await response.body?.cancel();
      const cookies = new Map([
        ...(session?.cookies ?? []),
        ...parseCookies(response.headers.getSetCookie()),
      ]);
      session = { challenge, count: 0, cookies };
    }
  }

  return async (input, init) => {
    const request = new Request(input, init);
    const first: Outgoing = {
      ...init,
      url: new URL(request.url),
      method: request.method,
      headers: request.headers,
      // It is sent more than once, and a stream can be read only once.
      body: request.body ? new Uint8Array(await request.arrayBuffer()) : undefined,
      signal: init?.signal ?? (input instanceof Request ? input.signal : null),
      redirect: request.redirect,
    };
    // A Digest answer allows offline password guessing, so a redirect to another origin never gets one.
    return followRedirects(first, (next) =>
      next.url.origin === first.url.origin ? authenticate(next) : send(next, undefined),
    );
  };
}
