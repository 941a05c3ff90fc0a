import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { rich, t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Field, Form, type FormValues, VERBATIM } from '../kit/form.tsx';
import { PasswordField } from '../kit/password-field.tsx';
import { provePassword } from './prove-password.ts';
import { SignOnButton } from './sign-on-button.tsx';
import './sign-in-layout.css';

/** Signs in by password, or by a pairing code that was typed or came in the address. */
export function SignInForm({ code, onSignedIn }: { code?: string; onSignedIn?: () => void }): VNode {
  const { device, status } = useApp();
  const [pairing, setPairing] = useState(code !== undefined);

  const signInBy = (code: string): Promise<void> => device.signIn(code).then(onSignedIn);

  async function signIn(value: FormValues): Promise<void> {
    await signInBy(await provePassword(value('username').trim(), value('password')));
  }

  return (
    <>
      {pairing ? (
        <Form key="code" action={t('Pair this device')} onSubmit={(value) => signInBy(value('code'))}>
          <Field
            label={t('Pairing code')}
            hint={t('A device that is signed in shows one under Settings, Devices.')}
            name="code"
            class="code"
            dir="ltr"
            defaultValue={code}
            autocomplete="one-time-code"
            maxLength={100}
            required
            {...VERBATIM}
          />
        </Form>
      ) : (
        <Form key="password" action={t('Sign in')} onSubmit={signIn}>
          <Field
            label={t('Username')}
            name="username"
            defaultValue={status.value.user}
            autocomplete="username"
            required
            {...VERBATIM}
          />
          <PasswordField />
        </Form>
      )}
      {!pairing && <SignOnButton />}
      <Button tone="quiet" onClick={() => setPairing(!pairing)}>
        {pairing ? t('Use a password instead') : t('Use a pairing code')}
      </Button>
      {!pairing && (
        <details class="forgotten">
          <summary>{t('Forgot your password?')}</summary>
          <p>{t('Ask an admin of this server for a password link. They make one under Settings, Users.')}</p>
          <p>{rich('If you are the admin, run <code>pushtray user passwd NAME</code> on the server.')}</p>
        </details>
      )}
    </>
  );
}
