/**
 * The page and worker send this header with every request. Another site cannot, so the sign-in cookie
 * counts only beside it; and its 401 has no Digest challenge, which would raise the native login dialog.
 */
export const PAGE_HEADER = 'x-pushtray-page';

/** How often a live stream sends a `ping` event, so that both ends notice when it is dead. */
export const KEEP_ALIVE_MS = 25_000;

/** The problem type of a 401 for a sign-in that was ended, and its pushes with it, rather than one that ran out. */
export const SIGN_IN_ENDED = 'urn:pushtray:sign-in-ended';

/** An RFC 9457 problem document. */
export interface ProblemDocument {
  type: string;
  title: string;
  status: number;
  detail: string;
  field?: string;
}
