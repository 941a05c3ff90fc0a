import { authorize, type Credentials } from './credentials.ts';
import { isRetryable, refusal, unreachable } from './error.ts';

export type ClientOptions = Credentials & {
  /** The server's address, with its path if it has one. */
  url: string | URL;
  /** How often to try again while the server is unreachable or busy. Default: 5, over about six seconds. */
  retries?: number;
};

export interface Call {
  method: 'GET' | 'POST' | 'DELETE';
  path: string;
  headers?: Record<string, string>;
  body?: string | FormData;
  signal?: AbortSignal | undefined;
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

/** Gives a function that makes a call, with retries, and resolves with the answer's JSON. */
export function connect(options: ClientOptions): <Answer>(call: Call) => Promise<Answer> {
  const { retries = 5 } = options;
  const server = parseAddress(options.url);
  const send = authorize(server, options);

  async function attempt({ path, headers = {}, ...call }: Call): Promise<[Response, unknown]> {
    const timeout = AbortSignal.timeout(call.body instanceof FormData ? UPLOAD_TIMEOUT_MS : TIMEOUT_MS);
    const signal = call.signal ? AbortSignal.any([call.signal, timeout]) : timeout;
    try {
      // Following a redirect would turn a POST into a GET, whose success would hide that nothing was sent.
      const response = await send(new URL(path, server), { ...call, headers, signal, redirect: 'manual' });
      return [response, parseJson(await response.text())];
    } catch (error) {
      call.signal?.throwIfAborted();
      throw unreachable(server, timeout.reason ?? error);
    }
  }

  return async <Answer>(call: Call): Promise<Answer> => {
    for (let tries = 0; ; tries += 1) {
      let askedMs = 0;
      try {
        const [response, json] = await attempt(call);
        const expected = { GET: 200, POST: 201, DELETE: 204 }[call.method];
        if (response.status === expected && (json || expected === 204)) return json as Answer;
        askedMs = Number(response.headers.get('retry-after')) * 1000 || 0;
        throw refusal(server, response, json);
      } catch (error) {
        if (tries >= retries || !isRetryable(error) || askedMs > LONGEST_PAUSE_MS) throw error;
      }
      const backoffMs = Math.min(FIRST_PAUSE_MS * 2 ** tries, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
      await pause(Math.max(askedMs, backoffMs), call.signal);
    }
  };
}
