// Single sign-on by OpenID Connect.

import type { Settings } from '../../base/settings.ts';
import type { Finding } from '../../operations/doctor.ts';
import type { Additions } from '../part.ts';
import { CALLBACK_PATH } from './attempt.ts';
import { causeOf, discover } from './provider.ts';
import { signOnRoutes } from './routes.ts';

export function open(): Additions {
  return { routes: [signOnRoutes], config: { signOn: true } };
}

/** Only fetches the provider's discovery document. The client's id and secret are first tried by a real sign-on. */
export function check(settings: Settings): Promise<Finding> {
  const { oidcIssuer, url = '/' } = settings;
  return discover(settings).then(
    () => ({
      level: 'ok',
      text: `The sign-on provider at ${oidcIssuer} answers. It must allow the redirect to ${url}${CALLBACK_PATH}.`,
    }),
    (error: unknown) => ({
      level: 'FAILED',
      text: `The sign-on provider at ${oidcIssuer} cannot be used: ${causeOf(error)}.`,
      remedy:
        'Check that PUSHTRAY_OIDC_ISSUER is the issuer that it names. For a private authority, set NODE_EXTRA_CA_CERTS.',
    }),
  );
}
