// The conversation with the OpenID Connect provider.
import * as oidc from 'openid-client';
import { isLoopback } from '../../../src/protocol/http.ts';
import type { Settings } from '../../base/settings.ts';
import type { Attempt } from './attempt.ts';
import { type Person, readPerson } from './person.ts';

/** For each request. The page waits 20 s for an answer. */
const TIMEOUT_SECONDS = 6;
/** The subjects that OpenID Connect allows. Others might not be storable, or not stay distinct when stored. */
const SUBJECT = /^[ -~]{1,255}$/;

export interface Provider {
  /** Where to send the browser. */
  addressFor(attempt: Attempt): Promise<string>;
  /** Trades what the browser brought back for the person. */
  redeem(attempt: Attempt, answer: URLSearchParams): Promise<Person>;
}

/**
 * openid-client's Basic auth also escapes - and _, and a provider that does not decode them then finds no
 * such client.
 */
const basic: oidc.ClientAuth = (_server, { client_id, client_secret = '' }, _body, headers) => {
  const pair = [client_id, client_secret].map(encodeURIComponent).join(':');
  headers.set('authorization', `Basic ${btoa(pair)}`);
};

/** Whether the provider may have rejected the client's authentication method. The code is then still unused. */
function mayBeWrongMethod(error: unknown): boolean {
  if (error instanceof oidc.ResponseBodyError) return error.error !== 'invalid_grant';
  return error instanceof oidc.WWWAuthenticateChallengeError;
}

/** Fit for the log: it leaves out the tokens that an error may carry. */
export function causeOf(error: unknown): string {
  const { message, cause, status, error: code } = error as Error & { status?: number; error?: string };
  const inner = cause instanceof Error ? cause.message : cause instanceof Response && cause.status;
  return [message, status, code, inner].filter(Boolean).join(': ');
}

/** Rejects if the provider is down, or goes by another name. Nothing is remembered, so nothing goes stale. */
export async function discover(settings: Settings): Promise<Provider> {
  const { oidcIssuer: issuer = '', oidcClientId: id = '', oidcClientSecret: secret, oidcGroups } = settings;
  const execute = isLoopback(new URL(issuer)) ? [oidc.allowInsecureRequests] : [];
  // Given the document's full URL, openid-client skips its issuer check. Ours below ignores a trailing slash.
  const document = new URL(`${issuer}/.well-known/openid-configuration`);
  const options = { execute, timeout: TIMEOUT_SECONDS };
  const byBasic = await oidc.discovery(document, id, secret, basic, options);
  const server = byBasic.serverMetadata();
  if (server.issuer.replace(/\/+$/, '') !== issuer)
    throw new Error(`it calls itself ${JSON.stringify(server.issuer)}`);
  const byPost = new oidc.Configuration(server, id, secret, oidc.ClientSecretPost());
  byPost.timeout = TIMEOUT_SECONDS;
  for (const allow of execute) allow(byPost);

  /** A provider lists the methods that it knows, but not the one that this client was registered with. */
  function exchange(url: URL, checks: oidc.AuthorizationCodeGrantChecks) {
    const by = (client: oidc.Configuration) => oidc.authorizationCodeGrant(client, url, checks);
    const methods = server.token_endpoint_auth_methods_supported;
    if (methods && !methods.includes('client_secret_basic')) return by(byPost);
    return by(byBasic).catch((error) => (mayBeWrongMethod(error) ? by(byPost) : Promise.reject(error)));
  }

  return {
    async addressFor({ callback, state, nonce, verifier, reauthenticate }) {
      // Some providers refuse a scope that they do not know.
      const scopes = ['profile', 'email', ...(oidcGroups.length > 0 ? ['groups'] : [])].filter(
        (scope) => server.scopes_supported?.includes(scope) ?? true,
      );
      return oidc.buildAuthorizationUrl(byBasic, {
        redirect_uri: callback,
        scope: ['openid', ...scopes].join(' '),
        state,
        nonce,
        code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
        code_challenge_method: 'S256',
        // Every provider must know `login`, whereas some refuse `select_account`.
        ...(reauthenticate && { prompt: 'login' }),
      }).href;
    },

    async redeem({ callback, state, nonce, verifier }, answer) {
      const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier };
      const tokens = await exchange(new URL(`${callback}?${answer}`), checks);
      const claims = tokens.claims();
      if (!claims || !SUBJECT.test(claims.sub)) throw new Error('the ID token has no usable subject');
      const userinfo = server.userinfo_endpoint
        ? await oidc.fetchUserInfo(byBasic, tokens.access_token, claims.sub)
        : {};
      return readPerson(issuer, claims, userinfo);
    },
  };
}
