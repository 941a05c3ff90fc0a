// One HTTP request to a channel's service. It follows no redirect, and is bounded in time and size.
import { once } from 'node:events';
import { type IncomingHttpHeaders, type IncomingMessage, request } from 'node:http';
import { isIP } from 'node:net';
import { unescape as decode } from 'node:querystring';
import { getProxyForUrl } from 'proxy-from-env';
import { translatable } from '../../../src/protocol/translatable.ts';
import { SECOND } from '../../base/time.ts';
import { VERSION } from '../../base/version.ts';
import type { Context } from '../../db/context.ts';
import { ownVia } from '../../senders/loop.ts';
import { endpointOf, isListed, isPlainlyPrivate, isPublic, NOT_PUBLIC, type Resolve } from './addresses.ts';
import { openConnection } from './connection.ts';

const MOST = { ms: 15 * SECOND, bytes: 64 * 1024 };

export interface Call {
  url: string;
  /** JSON. Without it, the call is a GET. */
  body?: string;
  headers?: Record<string, string>;
  /** The host is in our code and not from a user, so its addresses need no check. */
  isFixed?: boolean;
  timeoutMs?: number;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** For a way to read. It is never shown or logged. */
  body: string;
}

/** No answer came. Its message names neither the host nor the path, which may be secret. */
export class Unanswered extends Error {
  readonly isFinal: boolean;

  constructor(message: string, isFinal = false) {
    super(message);
    this.isFinal = isFinal;
  }
}

/** Rejects with `Unanswered`. */
export type Requester = (call: Call, stopping?: AbortSignal) => Promise<Answer>;

async function publicAddressesOf(url: URL, resolve: Resolve, signal: AbortSignal): Promise<string[]> {
  if (isPlainlyPrivate(url)) throw new Unanswered(NOT_PUBLIC, true);
  const { host } = endpointOf(url);
  const addresses = isIP(host) ? [host] : await resolve(host, signal);
  if (addresses.length === 0) throw new Unanswered(translatable('Its host name was not found in DNS.'));
  if (!addresses.every(isPublic)) throw new Unanswered(NOT_PUBLIC, true);
  return addresses;
}

/** The status has come and counts, even if the body is endless or breaks off. */
async function readStart(response: IncomingMessage): Promise<string> {
  let start = Buffer.alloc(0);
  try {
    for await (const chunk of response) {
      start = Buffer.concat([start, chunk]);
      if (start.length >= MOST.bytes) break;
    }
  } catch {}
  return start.toString();
}

function toUnanswered(error: unknown, signal: AbortSignal): Unanswered {
  if (signal.aborted) return new Unanswered(translatable('The service did not answer in time.'));
  if (error instanceof Unanswered) return error;
  const { code = 'proxy' } = error as { code?: string };
  return new Unanswered(translatable('The connection failed ({code}).', { code }));
}

export function createRequester(
  { db, settings }: Pick<Context, 'db' | 'settings'>,
  resolve: Resolve,
): Requester {
  async function exchange(
    { url: address, body, headers, isFixed }: Call,
    signal: AbortSignal,
  ): Promise<Answer> {
    const [url, via] = [new URL(address), await ownVia(db)];
    const proxy = url.protocol === 'https:' ? getProxyForUrl(url.origin) : '';
    const isTrusted = isFixed || isListed(url, settings);
    const addresses = isTrusted ? undefined : await publicAddressesOf(url, resolve, signal);
    const socket = await openConnection(url, { proxy, addresses, signal });
    const login = Buffer.from(decode(`${url.username}:${url.password}`)).toString('base64');
    try {
      const outgoing = request({
        method: body ? 'POST' : 'GET',
        path: url.pathname + url.search,
        createConnection: () => socket,
        signal,
        headers: {
          host: url.host,
          via,
          'user-agent': `Pushtray/${VERSION}`,
          ...(body && { 'content-type': 'application/json' }),
          ...((url.username || url.password) && { authorization: `Basic ${login}` }),
          ...headers,
        },
      });
      // An error after the answer has begun would otherwise end the process.
      outgoing.on('error', () => {}).end(body);
      const [response] = (await once(outgoing, 'response', { signal })) as [IncomingMessage];
      return { status: response.statusCode ?? 0, headers: response.headers, body: await readStart(response) };
    } finally {
      socket.destroy();
    }
  }

  return async (call, stopping) => {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const timer = setTimeout(end, call.timeoutMs ?? MOST.ms);
    stopping?.addEventListener('abort', end);
    // A signal that has already fired calls no listener.
    if (stopping?.aborted) end();
    try {
      ending.signal.throwIfAborted();
      return await exchange(call, ending.signal);
    } catch (error) {
      throw toUnanswered(error, ending.signal);
    } finally {
      clearTimeout(timer);
      stopping?.removeEventListener('abort', end);
    }
  };
}
