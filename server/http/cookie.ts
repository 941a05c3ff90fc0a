import { parse, type SerializeOptions, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import { Problem } from '../base/problem.ts';
import type { Settings } from '../base/settings.ts';
import { SECOND } from '../base/time.ts';
import { COOKIE_LIFETIME_MS } from '../db/revocations.ts';
import { appUrlOf } from './app-url.ts';

const NAME = 'pushtray';
/** The server, not the cookie's age, decides when a sign-in expires. */
const MAX_AGE_SECONDS = COOKIE_LIFETIME_MS / SECOND;

export function readCookie({ headers }: FastifyRequest): string | undefined {
  return parse(headers.cookie ?? '')[NAME];
}

/** Keeps a cookie from scripts, from plain HTTP where there is TLS, and from other apps on the same host. */
export function cookieScope(request: FastifyRequest, settings: Settings): SerializeOptions {
  const { protocol, pathname } = new URL(appUrlOf(request, settings));
  return {
    httpOnly: true,
    secure: protocol === 'https:' || request.protocol === 'https',
    path: pathname.replace(/;.*/, ''),
  };
}

/** With no secret, removes the cookie. */
export function setCookie(reply: FastifyReply, settings: Settings, secret = ''): void {
  const attributes = {
    ...cookieScope(reply.request, settings),
    sameSite: 'strict',
    maxAge: secret ? MAX_AGE_SECONDS : 0,
  } as const;
  reply.header('set-cookie', serialize(NAME, secret, attributes));
}

/** For a route that sets a cookie: otherwise another site could call it in a visitor's name. */
export function assertFromPage({ headers }: FastifyRequest, action: string): void {
  if (!headers[PAGE_HEADER]) throw new Problem(403, `${action} needs the header ${PAGE_HEADER}.`);
}
