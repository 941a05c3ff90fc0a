import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Settings } from '../base/settings.ts';
import { DAY, SECOND } from '../base/time.ts';
import { appUrlOf } from './app-url.ts';

const NAME = 'pushtray';
/** The longest that browsers allow. When a sign-in ends is the server's to say. */
const MAX_AGE_SECONDS = (400 * DAY) / SECOND;

export function readCookie({ headers }: FastifyRequest): string | undefined {
  return parse(headers.cookie ?? '')[NAME];
}

/** With no secret, removes the cookie. */
export function setCookie(reply: FastifyReply, settings: Settings, secret = ''): void {
  const { protocol, pathname } = new URL(appUrlOf(reply.request, settings));
  const attributes = {
    httpOnly: true,
    sameSite: 'strict',
    secure: protocol === 'https:' || reply.request.protocol === 'https',
    path: pathname.replace(/;.*/, ''),
    maxAge: secret ? MAX_AGE_SECONDS : 0,
  } as const;
  reply.header('set-cookie', serialize(NAME, secret, attributes));
}
