import type { TLSSocket } from 'node:tls';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { PAGE_HEADER, SIGN_IN_ENDED } from '../../src/protocol/http.ts';
import { LIMITS } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import { type BasicCredentials, parseBasic } from '../auth/digest/basic.ts';
import { drain } from '../auth/digest/drain.ts';
import type { Passwords } from '../auth/passwords.ts';
import { callerBySignIn, explainLapse } from '../auth/sign-ins.ts';
import { TOKEN_PATTERN } from '../auth/token-formats.ts';
import { callerByToken } from '../auth/tokens.ts';
import { toCaller } from '../auth/users.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { findUser } from '../db/users.ts';
import { basePathOf } from './app-url.ts';
import { readCookie } from './cookie.ts';
import { letAnySiteRead } from './cors.ts';
import { collect, sentBytes } from './input/bytes.ts';
import { isPrivate, networkOf, type Trust } from './peers.ts';
import { MendedConnection } from './raw-address.ts';

interface Refusal {
  refused: string;
  stale?: boolean;
  type?: string;
  revoked?: boolean;
}

const WRONG_PASSWORD = { refused: 'The user name or password is wrong.' };
const WRONG_TOKEN = { refused: 'This token is unknown, revoked or expired.' };

/** Gives the function that identifies the caller, or throws a 401. */
export function createAuthenticator(
  context: Context,
  passwords: Passwords,
  trust: Trust,
): (request: FastifyRequest, reply: FastifyReply) => Promise<Caller> {
  const base = basePathOf(context.settings);

  async function byCookie(request: FastifyRequest): Promise<Caller | Refusal> {
    const secret = readCookie(request);
    const caller = secret && (await callerBySignIn(context, secret));
    if (caller) return caller;
    const lapse = secret ? await explainLapse(context.db, secret) : 'expired';
    const refused = translatable('You are signed out.');
    return lapse === 'expired' ? { refused } : { refused, type: SIGN_IN_ENDED, revoked: lapse === 'revoked' };
  }

  async function byBasic(request: FastifyRequest, given: BasicCredentials): Promise<Caller | Refusal> {
    // Senders that know only Basic put a token where the password goes, or the name.
    for (const token of [given.password, given.username].filter((text) => TOKEN_PATTERN.test(text))) {
      const caller = await callerByToken(context, token);
      if (caller) return caller;
    }
    if (given.username === '') return WRONG_TOKEN;
    if (!isPrivate(request.socket, trust)) {
      return { refused: 'Basic shows the password, so it needs HTTPS. Use Digest or a token.' };
    }
    return (await passwords.checkPlain(given, networkOf(request.ip))) ?? WRONG_PASSWORD;
  }

  async function byDigest(
    request: FastifyRequest,
    reply: FastifyReply,
    authorization: string,
  ): Promise<Caller | Refusal> {
    const { method, originalUrl, socket } = request;
    const body = async (): Promise<Buffer> => {
      request.signedBody = await collect(sentBytes(request, LIMITS.requestBytes));
      return request.signedBody;
    };
    const sent = socket instanceof MendedConnection ? socket.sentAddress : originalUrl;
    const uri = [sent, base + sent];
    const verification = await passwords.checkDigest(
      { method, uri, authorization, body },
      networkOf(request.ip),
    );
    if (!verification.ok) return { refused: verification.detail, stale: verification.reason === 'stale' };
    if (verification.authenticationInfo) reply.header('authentication-info', verification.authenticationInfo);
    return verification.user.caller;
  }

  async function byCertificate({ socket }: FastifyRequest): Promise<Caller | Refusal> {
    const tls = socket as Partial<TLSSocket>;
    const name = tls.authorized && tls.getPeerCertificate?.().subject?.CN;
    if (typeof name !== 'string') return { refused: 'This needs a user name and password, or a token.' };
    const user = await findUser(context.db, name);
    return user && !user.suspended ? toCaller(user) : { refused: 'The client certificate names no user.' };
  }

  async function identify(request: FastifyRequest, reply: FastifyReply): Promise<Caller | Refusal> {
    const authorization =
      request.routeOptions.config.authorization?.(request) ?? request.headers.authorization;
    const token = /^bearer +(.*)$/i.exec(authorization ?? '')?.[1];
    if (token) return (await callerByToken(context, token.trim())) ?? WRONG_TOKEN;
    if (!authorization) return byCertificate(request);
    const basic = parseBasic(authorization);
    return basic ? byBasic(request, basic) : byDigest(request, reply, authorization);
  }

  return async (request, reply) => {
    const { headers, routeOptions } = request;
    const isLinked = routeOptions.config.cookieAlone && !headers.authorization && readCookie(request);
    const isPage = Boolean(headers[PAGE_HEADER] || isLinked);
    const found = await (isPage ? byCookie(request) : identify(request, reply));
    if (found === WRONG_TOKEN || 'token' in found) letAnySiteRead(request, reply);
    if (!('refused' in found)) return assertNotForged(request, found);
    await drain(request.raw);
    // A challenge would make the browser put its own dialog over the page.
    if (!isPage) reply.header('www-authenticate', asHeader(passwords.challenges(found), request));
    throw new Problem(401, found.refused, { type: found.type, revoked: found.revoked });
  };
}

/** Most clients need a line for each challenge, but Firefox then hides them all from a page's `fetch`. */
function asHeader(challenges: string[], { headers }: FastifyRequest): string | string[] {
  return headers.origin ? challenges.join(', ') : challenges;
}

/** A browser adds a remembered password or a certificate to requests that another site makes it send. */
function assertNotForged({ method, headers, routeOptions }: FastifyRequest, caller: Caller): Caller {
  const changesSomething = routeOptions.config.alwaysChanges || !['GET', 'HEAD'].includes(method);
  if (changesSomething && !caller.token && /^(cross|same)-site$/.test(String(headers['sec-fetch-site']))) {
    throw new Problem(403, 'A request from another site needs a token.');
  }
  return caller;
}
