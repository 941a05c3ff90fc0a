import type { ComponentChildren, VNode } from 'preact';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Mark } from '../kit/icon.tsx';
import { contactTrouble, visitProxy } from '../shell/contact.ts';
import './sign-in-layout.css';

/** Gives `visitProxy` no place: the address may hold an invitation or a pairing code, and a proxy logs the query. */
function ProxyNotice(): VNode {
  return (
    <>
      <p role="alert">{contactTrouble(useApp().status.value)}</p>
      <Button tone="primary" onClick={() => visitProxy()}>
        {t('Sign in there')}
      </Button>
    </>
  );
}

/** The frame around each screen for signing in or joining. */
export function SignInLayout({ children }: { children: ComponentChildren }): VNode {
  const isBarred = useApp().status.value.contact === 'proxy-sign-in';
  return (
    <main class="sign-in-layout">
      <header>
        <Mark />
        <h1>Pushtray</h1>
        <p class="soft">{t('Every notification, kept until you have handled it.')}</p>
      </header>
      <div class="sign-in-card">{isBarred ? <ProxyNotice /> : children}</div>
    </main>
  );
}
