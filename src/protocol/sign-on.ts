/** Why single sign-on did not work. The page has a sentence for each, and shows nothing that a provider wrote. */
export type SignOnFailure =
  | 'unreachable'
  | 'stale'
  | 'declined'
  | 'failed'
  | 'not-allowed'
  | 'shut-out'
  | 'name-taken'
  | 'name-unfit'
  | 'linked-elsewhere'
  | 'already-linked'
  | 'only-way-in';

/** Followed by a `SignOnFailure`, this is the type of a problem document. */
export const SIGN_ON_PROBLEM = 'urn:pushtray:sign-on:';
