import type { VNode } from 'preact';
import type { DeviceStatus } from '../../device/status.ts';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { HOME_PATH } from '../route.ts';
import { SignInForm } from './sign-in-form.tsx';
import { SignInLayout } from './sign-in-layout.tsx';
import { SignOnReturn } from './sign-on-return.tsx';
import { SignOutNote } from './unsent-warning.tsx';

function departures(): Record<NonNullable<DeviceStatus['departure']>, string> {
  return {
    revoked: t('This device gets no alerts: it was signed out, or your password was changed. Sign in again.'),
    unsent: t('You are signed out here. The server is told when Pushtray is next open with a connection.'),
  };
}

export function Welcome(): VNode {
  const { router, status } = useApp();
  const route = router.route.value;
  if (route.screen === 'sign-on') return <SignOnReturn query={route.query} />;
  const code = route.screen === 'pair' ? route.code : undefined;
  const { departure, push, user } = status.value;
  const leave = (): void => router.replace(HOME_PATH);
  return (
    <SignInLayout>
      {departure && (
        <p class="note" role="status">
          {departures()[departure]}
        </p>
      )}
      {user && <SignOutNote user={user} />}
      {push === 'needs-install' && (
        <p class="note">
          <strong>{t('Install Pushtray first.')}</strong>{' '}
          {t('On an iPhone or iPad, only the installed app gets alerts.')}{' '}
          {code
            ? t('Tap Share, then Add to Home Screen. Open it from there, and type this code.')
            : t('Tap Share, then Add to Home Screen. Open it from there, and sign in.')}
        </p>
      )}
      <SignInForm key={code} code={code} onSignedIn={code === undefined ? undefined : leave} />
      {user && (
        <Button tone="quiet" onClick={leave}>
          {t('Back to the list')}
        </Button>
      )}
    </SignInLayout>
  );
}
