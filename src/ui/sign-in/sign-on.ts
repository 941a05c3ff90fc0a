// The page's side of single sign-on.

import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import { RequestError } from '../../protocol/http.ts';
import { SIGN_ON_PROBLEM, type SignOnFailure } from '../../protocol/sign-on.ts';
import { preferences } from '../kit/preferences.ts';

const failures = (): Record<SignOnFailure, string> => ({
  unreachable: t('The sign-on provider does not answer. Try again later, or sign in another way.'),
  stale: t('This sign-on took too long, or was begun somewhere else. Try again.'),
  declined: t('The sign-on was cancelled, or the provider did not allow it.'),
  failed: t('The provider did not confirm the sign-on. If that goes on, tell an admin of this server.'),
  'not-allowed': t(
    'Your account at the provider may not enter here. Ask an admin of this server. If you have a password, sign in with it and look under Settings, Account.',
  ),
  'shut-out': t('Your account here is suspended or was removed. Ask an admin of this server.'),
  'name-taken': t(
    'There is already an account with your name. If it is yours, sign in with its password and link it under Settings, Account. Otherwise ask an admin for an invitation.',
  ),
  'name-unfit': t(
    'Your name at the provider cannot be used here. Ask an admin for an invitation, and then link that account under Settings, Account.',
  ),
  'linked-elsewhere': t('That account at the provider is already linked to another account here.'),
  'already-linked': t('Your account is already linked. Unlink it first.'),
  'only-way-in': t(
    'You have no password, so unlinking would lock you out. Ask an admin for a password link.',
  ),
});

/** Like `request`, with a failure of sign-on put into words. */
export function signOnRequest<Answer = void>(...call: Parameters<typeof request>): Promise<Answer> {
  return request<Answer>(...call).catch((error: unknown) => {
    const type = error instanceof RequestError && error.type;
    const known = Object.entries(failures()).find(([code]) => type === SIGN_ON_PROBLEM + code);
    throw known ? new Error(known[1], { cause: error }) : error;
  });
}

/** In the same window, since an installed app on an iPhone shares no cookies with a pop-up. */
export async function leaveForProvider(purpose: 'sign-on' | 'link'): Promise<void> {
  const path = purpose === 'link' ? 'api/me/sign-on/begin' : 'api/sign-on/begin';
  const reauthenticate = Boolean(preferences.get('reauthenticate'));
  location.assign(
    (await signOnRequest<{ url: string }>('POST', path, { back: location.hash, reauthenticate })).url,
  );
}
