import { withRetries } from './connection.ts';

export interface PingOptions {
  /** `start`, `fail`, `log`, an exit status, or a signal's name. Default: 0, which is a success. */
  status?: number | string;
  /** The job's output. Its end is kept. */
  log?: string;
  /** A UUID that the pings of one run share, for a job whose runs may overlap. */
  runId?: string;
  /** How often to try again while the server is unreachable or busy. Default: 5. */
  retries?: number;
  signal?: AbortSignal;
}

/**
 * Reports to a check. Its address is all the credential that it needs. Rejects with a `PushtrayError`.
 *
 * @example
 * await pingCheck(pingUrl, { status: 'start' });
 * await pingCheck(pingUrl, { status: exitCode, log: output });
 */
export async function pingCheck(pingUrl: string | URL, options: PingOptions = {}): Promise<void> {
  const { status = 0, log = '', runId, retries, signal } = options;
  const url = URL.canParse(String(pingUrl)) ? new URL(pingUrl) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new TypeError("A check's address must be like https://push.example.com/api/ping/SECRET.");
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${encodeURIComponent(status)}`;
  if (runId) url.searchParams.set('rid', runId);
  const server = new URL(url.origin);
  const isExpected = (answered: number): boolean => answered === 200;
  await withRetries({ server, url, send: fetch, method: 'POST', body: log, retries, signal, isExpected });
}
