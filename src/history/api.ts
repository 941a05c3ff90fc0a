import { PAGE_HEADER, PROXY_SIGN_IN, type ProblemDocument, RequestError } from '../protocol/http.ts';
import { translatable } from '../protocol/translatable.ts';

/** A request has no overall timeout. It is aborted only when no data arrives for this long. */
const SILENCE_MS = 20_000;
/** `fetch` reports no upload progress, so a request's body gets the time that 16 kbit/s would take. */
const SENDING_MS_A_CHARACTER = 0.5;

export interface RequestOptions {
  headers?: Record<string, string>;
  signal?: AbortSignal | undefined;
  silenceMs?: number;
}

/** Has a `refused` event whenever a proxy answers any request by asking for its own sign-in. */
export const proxy = new EventTarget();

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** Calls the server as the signed-in user, at a path relative to the app, and gives its answer as that arrives. */
export async function* stream(
  method: Method,
  path: string,
  json?: unknown,
  { headers, signal, silenceMs = SILENCE_MS }: RequestOptions = {},
): AsyncGenerator<string> {
  signal?.throwIfAborted();
  const connection = new AbortController();
  const abort = (): void => connection.abort();
  const body: string | undefined = JSON.stringify(json);
  let watchdog = setTimeout(abort, silenceMs + (body?.length ?? 0) * SENDING_MS_A_CHARACTER);
  signal?.addEventListener('abort', abort);
  try {
    const response = await fetch(path, {
      method,
      body,
      signal: connection.signal,
      cache: 'no-store',
      redirect: 'manual',
      headers: {
        [PAGE_HEADER]: '1',
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
    }).catch(unreachable);
    if (!response.ok || isHtml(response)) throw await errorOf(response);
    const [reader, decoder] = [response.body?.getReader(), new TextDecoder()];
    while (reader) {
      clearTimeout(watchdog);
      watchdog = setTimeout(abort, silenceMs);
      const { done, value } = await reader.read().catch(unreachable);
      if (done) return;
      yield decoder.decode(value, { stream: true });
    }
  } finally {
    clearTimeout(watchdog);
    signal?.removeEventListener('abort', abort);
  }
}

/** Like `stream`, but gives the answer's JSON, or nothing if it is empty. */
export async function request<Answer = void>(...call: Parameters<typeof stream>): Promise<Answer> {
  let text = '';
  for await (const part of stream(...call)) text += part;
  try {
    return text ? JSON.parse(text) : (undefined as Answer);
  } catch (error) {
    // Something else has answered in the server's place.
    return unreachable(error);
  }
}

export function isHtml({ headers }: Response): boolean {
  return /html/i.test(headers.get('content-type') ?? '');
}

/** Reads a refusal, which may come from a proxy and so be no problem document. */
export async function errorOf(response: Response): Promise<RequestError> {
  const { status } = response;
  const problem: Partial<ProblemDocument> | null = await response.json().catch(() => null);
  // A redirect that was not followed has the status 0. The API never redirects or sends HTML, and its
  // refusals have a type, so these answers are a proxy's.
  if (!problem?.type && [0, 200, 401, 403].includes(status)) {
    proxy.dispatchEvent(new Event('refused'));
    const detail = translatable('The proxy in front of Pushtray asks you to sign in.');
    return new RequestError({ status: PROXY_SIGN_IN, detail });
  }
  const detail = problem?.detail ?? translatable('The server answered with status {status}.', { status });
  return new RequestError({ ...problem, status, detail });
}

export function unreachable(cause: unknown): never {
  throw new RequestError({ status: 0, detail: translatable('The server cannot be reached.') }, { cause });
}
