import { type ProblemDocument, RequestError } from '../src/protocol/http.ts';

/** A request that failed for good. */
export class PushtrayError extends RequestError {
  override name = 'PushtrayError';
}

const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing is listening there',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  ENOTFOUND: 'there is no such host',
  ETIMEDOUT: 'it does not answer',
  ERR_SSL_WRONG_VERSION_NUMBER: 'it does not speak https',
};

/** Node's `fetch` says only "fetch failed", and keeps the reason in `cause`. */
function reasonOf(error: unknown): { code?: unknown; name?: string; message?: string } {
  return (error as Error | undefined)?.cause ?? error ?? {};
}

export function unreachable(server: URL, cause: unknown): PushtrayError {
  const { code, name, message } = reasonOf(cause);
  // Where a host has several addresses, their failures come as one error with no message.
  const reason = NETWORK_CAUSES[name === 'TimeoutError' ? 'ETIMEDOUT' : String(code)] ?? (message || code);
  return new PushtrayError({ status: 0, detail: `Cannot reach ${server}: ${reason}.` }, { cause });
}

/** Reads a refusal, which may come from a proxy or another program and so be no problem document. */
export function refusal(server: URL, { status, headers }: Response, json: unknown): PushtrayError {
  const { detail, field, type } = (json ?? {}) as Partial<ProblemDocument>;
  if (typeof detail === 'string') return new PushtrayError({ status, detail, field, type });
  const location = headers.get('location');
  const what = location
    ? `redirects to ${location}. Give the server's own address.`
    : `answered with status ${status}, but not as Pushtray does.`;
  return new PushtrayError({ status, detail: `${server} ${what}` });
}

/** Whether the same request may succeed later. */
export function isRetryable(error: unknown): boolean {
  if (!(error instanceof PushtrayError)) return false;
  if (error.status === 0) return !/CERT|SSL|TLS|SIGNATURE/.test(String(reasonOf(error.cause).code));
  return [408, 429, 502, 503, 504].includes(error.status);
}
