import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { SignInForm } from './sign-in-form.tsx';
import { SignInLayout } from './sign-in-layout.tsx';
import { SignOnReturn } from './sign-on-return.tsx';

export function Welcome(): VNode {
  const { router, status } = useApp();
  const route = router.route.value;
  if (route.screen === 'sign-on') return <SignOnReturn query={route.query} />;
  const code = route.screen === 'pair' ? route.code : undefined;
  return (
    <SignInLayout>
      {status.value.push === 'needs-install' && (
        <p class="note">
          <strong>{t('Install Pushtray first.')}</strong>{' '}
          {t('On an iPhone or iPad, only the installed app gets alerts.')}{' '}
          {code
            ? t('Tap Share, then Add to Home Screen. Open it from there, and type this code.')
            : t('Tap Share, then Add to Home Screen. Open it from there, and sign in.')}
        </p>
      )}
      <SignInForm key={code} code={code} />
    </SignInLayout>
  );
}
