import { SIGN_ON_PROBLEM, type SignOnFailure } from '../../../src/protocol/sign-on.ts';
import { Problem } from '../../base/problem.ts';

/** The sentences are for the log and for scripts. The page goes by the code. */
const FAILURES: Record<SignOnFailure, [status: number, message: string]> = {
  unreachable: [503, 'The sign-on provider cannot be reached.'],
  stale: [400, 'This sign-on was not begun in this browser, or took too long.'],
  declined: [403, 'The sign-on was declined at the provider.'],
  failed: [400, 'The provider did not confirm this sign-on.'],
  'not-allowed': [403, 'This identity is not among those that may enter.'],
  'shut-out': [403, 'The account of this identity is suspended or was removed.'],
  'name-taken': [409, "The newcomer's name is taken."],
  'name-unfit': [400, 'The provider gave no name that a user may have.'],
  'linked-elsewhere': [409, 'This identity is linked to another account.'],
  'already-linked': [409, 'This account is linked to another identity.'],
  'only-way-in': [409, 'This account has no password, so unlinking would lock it out.'],
};

export function failure(code: SignOnFailure): Problem {
  return new Problem(...FAILURES[code], { type: SIGN_ON_PROBLEM + code });
}
