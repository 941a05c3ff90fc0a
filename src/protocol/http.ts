/**
 * The page and worker send this header with every request. Another site cannot, so the sign-in cookie
 * counts only beside it; and its 401 has no Digest challenge, which would raise the native login dialog.
 */
export const PAGE_HEADER = 'x-pushtray-page';

/** How often the page's live stream sends a `ping` event. A frozen server goes unnoticed for little longer. */
export const PING_MS = 10_000;

/** The problem type of a 401 for a sign-in that is gone, and its pushes with it, rather than one that ran out. */
export const SIGN_IN_ENDED = 'urn:pushtray:sign-in-ended';

/** The status that the page gives to whatever a proxy answers when it wants a sign-in of its own. */
export const PROXY_SIGN_IN = 511;

/** Where a page behind such a proxy proves a password. It is also the `uri` of that proof, under any path. */
export const PROOF_PATH = '/api/sign-ins/proof';

/** An RFC 9457 problem document. */
export interface ProblemDocument {
  type: string;
  title: string;
  status: number;
  detail: string;
  field?: string;
  /** With `SIGN_IN_ENDED`: someone ended it. Otherwise the server has merely forgotten it, as after a restore. */
  revoked?: boolean;
}

/** A request that failed. Its message is a sentence fit to show. */
export class RequestError extends Error {
  /** The HTTP status, or 0 if no answer came. */
  readonly status: number;
  /** The input that the server refused, if it named one. */
  readonly field: string | undefined;
  /** The problem document's type, if one came. */
  readonly type: string | undefined;
  readonly isRevoked: boolean;

  constructor(
    problem: Pick<ProblemDocument, 'status' | 'detail'> & Partial<ProblemDocument>,
    options?: ErrorOptions,
  ) {
    super(problem.detail, options);
    this.status = problem.status;
    this.field = problem.field;
    this.type = problem.type;
    this.isRevoked = problem.revoked === true;
  }
}

/** Whether the server may have done what was asked, though no answer of its own came. A proxy gives 502 to 504. */
export function isUnanswered(error: unknown): boolean {
  return error instanceof RequestError && [0, 502, 503, 504].includes(error.status);
}

export function isLoopback({ hostname }: { hostname: string }): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}
