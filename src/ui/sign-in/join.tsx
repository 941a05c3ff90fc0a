import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { locale, t } from '../../language/page.ts';
import type { Code, Invitation } from '../../protocol/account.ts';
import { isUnanswered, RequestError } from '../../protocol/http.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure, Field, Form, type FormValues, VERBATIM } from '../kit/form.tsx';
import { PasswordField } from '../kit/password-field.tsx';
import { useLoaded } from '../kit/use-loaded.ts';
import { FIRST_ALERTS_PATH, HOME_PATH } from '../route.ts';
import { isInbox } from '../topics/roles.ts';
import { provePassword } from './prove-password.ts';
import { SignInLayout } from './sign-in-layout.tsx';
import { SignOutNote } from './unsent-warning.tsx';

const LINK_USED = 404;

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
  /** The link works once, and an earlier try may have used it though its answer was lost. */
  const mayBeUsed = useRef(false);
  const { user: present } = status.value;
  const isSwitchingUser = present !== undefined && present !== invitation?.user;

  async function getCode(name: string, password: string): Promise<string> {
    try {
      const { code } = await request<Code>('POST', 'api/invitations/accept', { secret, name, password });
      mayBeUsed.current = true;
      return code;
    } catch (error) {
      if (isUnanswered(error)) mayBeUsed.current = true;
      if (!mayBeUsed.current || !(error instanceof RequestError && error.status === LINK_USED)) throw error;
      return provePassword(
        name.trim(),
        password,
        t('Your first try may have worked. Enter the name and the password that you chose then.'),
      );
    }
  }

  async function accept(value: FormValues): Promise<void> {
    await device.signIn(await getCode(value('username'), value('password')));
    router.replace(FIRST_ALERTS_PATH);
  }

  return (
    <SignInLayout>
      <Failure message={error} />
      {invitation && (
        <Form action={invitation.user ? t('Set the password') : t('Join')} onSubmit={accept}>
          <p>{greeting(invitation)}</p>
          {isSwitchingUser && <SignOutNote user={present} />}
          <Field
            label={t('Username')}
            name="username"
            defaultValue={invitation.user}
            readOnly={invitation.user !== undefined}
            autocomplete="username"
            required
            {...VERBATIM}
          />
          <PasswordField isNew />
        </Form>
      )}
      <Button tone="quiet" onClick={() => router.replace(HOME_PATH)}>
        {present ? t('Back to the list') : t('Sign in instead')}
      </Button>
    </SignInLayout>
  );
}
