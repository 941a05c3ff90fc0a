import type { VNode } from 'preact';
import { useApp } from '../app.ts';
import { Mark } from '../kit/icon.tsx';
import { SignInForm } from './sign-in-form.tsx';
import './welcome.css';

export function Welcome(): VNode {
  const { router, status } = useApp();
  const route = router.route.value;
  const code = route.screen === 'pair' ? route.code : undefined;
  return (
    <main class="welcome">
      <header>
        <Mark />
        <h1>Pushtray</h1>
        <p class="soft">Every notification, kept until you have handled it.</p>
      </header>
      <div class="welcome-card">
        {status.value.push === 'needs-install' && (
          <p class="note">
            <strong>Install Pushtray first.</strong> On an iPhone or iPad, only the installed app gets alerts.
            Tap Share, then Add to Home Screen. Open it from there, and {code ? 'type this code' : 'sign in'}.
          </p>
        )}
        <SignInForm key={code} code={code} />
      </div>
    </main>
  );
}
