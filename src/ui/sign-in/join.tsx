import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { locale, t } from '../../language/page.ts';
import type { Code, Invitation } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure, Field, Form, type FormValues, PasswordField, VERBATIM } from '../kit/form.tsx';
import { useLoaded } from '../kit/use-loaded.ts';
import { FIRST_ALERTS_PATH, HOME_PATH } from '../route.ts';
import { isInbox } from '../topics/roles.ts';
import { SignInLayout } from './sign-in-layout.tsx';

function greeting({ by, user, topics }: Invitation): string {
  if (user) return t('Choose a new password. Your other devices are then signed out.');
  const names = topics.map(({ name }) => name).filter((name) => !isInbox(name));
  if (names.length === 0) return t('{by} has invited you. Choose a name and a password.', { by });
  return t('{by} has invited you to {topics}. Choose a name and a password.', {
    by,
    topics: new Intl.ListFormat(locale()).format(names),
  });
}

/** Where an invitation, or a link for a forgotten password, leads. */
export function Join({ secret }: { secret: string }): VNode {
  const { device, router, status } = useApp();
  const { value: invitation, error } = useLoaded(() =>
    request<Invitation>('POST', 'api/invitations/read', { secret }),
  );
  const accepted = useRef<Code | undefined>(undefined);
  const { user: present } = status.value;
  const isAnothers = present !== undefined && present !== invitation?.user;

  async function accept(value: FormValues): Promise<void> {
    const answers = { secret, name: value('username'), password: value('password') };
    // The link works once, so a second try after a lost connection goes on from here.
    accepted.current ??= await request<Code>('POST', 'api/invitations/accept', answers);
    if (isAnothers) await device.sync().then(device.signOut);
    await device.signIn(accepted.current.code);
    router.replace(FIRST_ALERTS_PATH);
  }

  return (
    <SignInLayout>
      <Failure message={error} />
      {invitation && (
        <Form action={invitation.user ? t('Set the password') : t('Join')} onSubmit={accept}>
          <p>{greeting(invitation)}</p>
          {isAnothers && !accepted.current && (
            <p class="note">{t('Going on signs {user} out of this browser.', { user: present })}</p>
          )}
          <Field
            label={t('Username')}
            name="username"
            defaultValue={invitation.user}
            readOnly={invitation.user !== undefined}
            autocomplete="username"
            required
            {...VERBATIM}
          />
          <PasswordField autocomplete="new-password" />
        </Form>
      )}
      <Button tone="quiet" onClick={() => router.replace(HOME_PATH)}>
        {present ? t('Back to the list') : t('Sign in instead')}
      </Button>
    </SignInLayout>
  );
}
