import { authorize, type Credentials, type Send } from './credentials.ts';
import { isRetryable, refusal, unreachable } from './error.ts';

export type ClientOptions = Credentials & {
  /** The server's address, with its path if it has one. */
  url: string | URL;
  /** How often to try again while the server is unreachable or busy. Default: 5, over about six seconds. */
  retries?: number;
};

export interface Call {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  path: string;
  headers?: Record<string, string>;
  body?: string | FormData;
  signal?: AbortSignal | undefined;
  retries?: number | undefined;
}

const FIRST_PAUSE_MS = 250;
/** A server that asks for a longer pause than this gets no retry. */
const LONGEST_PAUSE_MS = 60_000;
const TIMEOUT_MS = 20_000;
/** Lets the largest file through at about half a megabit a second. */
const UPLOAD_TIMEOUT_MS = 300_000;

function parseAddress(address: string | URL): URL {
  const url = URL.canParse(String(address)) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new TypeError("The server's address must be like https://push.example.com.");
  }
  if (url.username || url.password) throw new TypeError('Give the credentials apart from the address.');
  return new URL(url.origin + url.pathname.replace(/\/*$/, '/'));
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, ms);
    signal?.addEventListener('abort', end);
  });
}

/** A call, how to send it, and which answer is the right one. */
interface Exchange extends Omit<Call, 'path'> {
  /** The address that errors name, since `url` may hold a secret. */
  server: URL;
  url: URL;
  send: Send;
  isExpected(status: number, json: unknown): boolean;
}

async function attempt({
  server,
  url,
  send,
  method,
  headers = {},
  body,
  ...rest
}: Exchange): Promise<[Response, unknown]> {
  const timeout = AbortSignal.timeout(body instanceof FormData ? UPLOAD_TIMEOUT_MS : TIMEOUT_MS);
  const signal = rest.signal ? AbortSignal.any([rest.signal, timeout]) : timeout;
  try {
    // Following a redirect would turn a POST into a GET, whose success would hide that nothing was sent.
    const response = await send(url, { method, headers, body, signal, redirect: 'manual' });
    return [response, parseJson(await response.text())];
  } catch (error) {
    rest.signal?.throwIfAborted();
    throw unreachable(server, timeout.reason ?? error);
  }
}

/** Tries again while the server is unreachable or busy, and resolves with the answer's JSON. */
export async function withRetries(exchange: Exchange): Promise<unknown> {
  const { server, signal, isExpected, retries = 5 } = exchange;
  for (let tries = 0; ; tries += 1) {
    let askedMs = 0;
    try {
      const [response, json] = await attempt(exchange);
      if (isExpected(response.status, json)) return json;
      askedMs = Number(response.headers.get('retry-after')) * 1000 || 0;
      throw refusal(server, response, json);
    } catch (error) {
      if (tries >= retries || !isRetryable(error) || askedMs > LONGEST_PAUSE_MS) throw error;
    }
    const backoffMs = Math.min(FIRST_PAUSE_MS * 2 ** tries, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
    await pause(Math.max(askedMs, backoffMs), signal);
  }
}

/** Gives a function that makes a call of the API. */
export function connect(options: ClientOptions): <Answer>(call: Call) => Promise<Answer> {
  const server = parseAddress(options.url);
  const send = authorize(server, options);
  return <Answer>({ path, retries = options.retries, ...call }: Call) => {
    const expected = { GET: 200, PUT: 200, POST: 201, DELETE: 204 }[call.method];
    const isExpected: Exchange['isExpected'] = (status, json) =>
      status === expected && (Boolean(json) || status === 204);
    return withRetries({
      ...call,
      server,
      url: new URL(path, server),
      send,
      retries,
      isExpected,
    }) as Promise<Answer>;
  };
}
