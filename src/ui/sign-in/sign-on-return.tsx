import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Code, Newcomer } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure, Form } from '../kit/form.tsx';
import { preferences } from '../kit/preferences.ts';
import { useTask } from '../kit/use-task.ts';
import { HOME_PATH } from '../route.ts';
import { SignInLayout } from './sign-in-layout.tsx';
import { signOnRequest } from './sign-on.ts';

/** Where the provider sends the browser back to. Anyone can write this address, so none of `query` is shown. */
export function SignOnReturn({ query }: { query: URLSearchParams }): VNode {
  const { device, router } = useApp();
  const task = useTask();
  const back = query.get('back');
  const leave = (): void => router.replace(back?.startsWith('#/') ? back : HOME_PATH);

  const answer = query.get('answer') ?? '';
  const [newcomer, setNewcomer] = useState<string>();

  async function finish({ code }: Partial<Code>): Promise<void> {
    if (code) await device.signIn(code);
    preferences.set('reauthenticate', '');
    leave();
  }

  async function redeem(): Promise<void> {
    // Unless this ends well, the provider has the wrong person, and would only send the same one back.
    preferences.set('reauthenticate', 'yes');
    if (query.has('link')) return signOnRequest('PUT', 'api/me/sign-on', { answer }).then(() => finish({}));
    const ended = await signOnRequest<Code | Newcomer>('POST', 'api/sign-on/end', { answer, askFirst: true });
    return 'newcomer' in ended ? setNewcomer(ended.newcomer) : finish(ended);
  }

  const join = (): Promise<void> => signOnRequest<Code>('POST', 'api/sign-on/join', { answer }).then(finish);

  useEffect(() => void task.run(redeem), []);

  return (
    <SignInLayout>
      {newcomer !== undefined ? (
        <Form action={t('Make a new account')} onSubmit={join}>
          <p role="alert">{t('No account here is linked to {name}.', { name: newcomer })}</p>
          <p>
            {t(
              'If you have one already, go back, sign in with its password, and link it under Settings, Account.',
            )}
          </p>
        </Form>
      ) : task.error ? (
        <Failure message={task.error} />
      ) : (
        <p role="status">{t('Checking with the provider…')}</p>
      )}
      <Button tone="quiet" onClick={leave}>
        {t('Go back')}
      </Button>
    </SignInLayout>
  );
}
