// One sign-on attempt. The browser keeps it in a signed cookie, so any server can finish what another began,
// and an anonymous request stores nothing in the database.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { parse, serialize } from 'cookie';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { randomText } from '../../base/ids.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { readMeta } from '../../db/meta.ts';
import { appUrlOf } from '../../http/app-url.ts';
import { cookieScope } from '../../http/cookie.ts';
import type { Identity } from './person.ts';

export const CALLBACK_PATH = 'api/sign-on/callback';
const COOKIE = 'pushtray-sign-on';
/** Long enough for the user to find a second factor, or to set one up. */
const LIFETIME_MS = 30 * MINUTE;
/** The least that PKCE allows. */
const SECRET_LENGTH = 43;

export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
  callback: string;
  /** The place in the page to return to afterwards. */
  back: string | undefined;
  /** When linking an account: the id of the sign-in that began the attempt, which alone may finish it. */
  linking: string | undefined;
  /** The provider is to ask who is there, even if it has someone signed in. */
  reauthenticate?: boolean | undefined;
  /** Whom the provider has confirmed, while the page asks whether to make an account. */
  newcomer?: Identity;
  expiresAt: number;
}

export type Purpose = Pick<Attempt, 'back' | 'linking' | 'reauthenticate'>;

export function newAttempt({ settings, now }: Context, request: FastifyRequest, purpose: Purpose): Attempt {
  return {
    ...purpose,
    state: randomText(SECRET_LENGTH),
    nonce: randomText(SECRET_LENGTH),
    verifier: randomText(SECRET_LENGTH),
    // Where the operator has given the address, no caller gets to choose it.
    callback: (settings.url ?? appUrlOf(request, settings)) + CALLBACK_PATH,
    expiresAt: now() + LIFETIME_MS,
  };
}

async function seal({ db }: Context, content: string): Promise<string> {
  const key = `sign-on ${await readMeta(db, 'secret')}`;
  return `${content}.${createHmac('sha256', key).update(content).digest('base64url')}`;
}

/** With no attempt, removes the cookie. */
export async function keepAttempt(context: Context, reply: FastifyReply, attempt?: Attempt): Promise<void> {
  const value = attempt && (await seal(context, Buffer.from(JSON.stringify(attempt)).toString('base64url')));
  const attributes = {
    ...cookieScope(reply.request, context.settings),
    // The browser would not send a Strict cookie on the redirect back from the provider.
    sameSite: 'lax',
    maxAge: value ? LIFETIME_MS / SECOND : 0,
  } as const;
  reply.header('set-cookie', serialize(COOKIE, value ?? '', attributes));
}

/** The attempt that this answer belongs to, if this browser began it. */
export async function findAttempt(
  context: Context,
  { headers }: FastifyRequest,
  answer: URLSearchParams,
): Promise<Attempt | undefined> {
  const value = parse(headers.cookie ?? '')[COOKIE] ?? '';
  const [content = ''] = value.split('.');
  const [given, expected] = [Buffer.from(value), Buffer.from(await seal(context, content))];
  if (given.length !== expected.length || !timingSafeEqual(given, expected)) return undefined;
  const attempt: Attempt = JSON.parse(Buffer.from(content, 'base64url').toString());
  return attempt.state === answer.get('state') && attempt.expiresAt > context.now() ? attempt : undefined;
}
