import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Code } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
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

  async function finish(): Promise<void> {
    const body = { answer: query.get('answer') ?? '' };
    if (query.has('link')) await signOnRequest('PUT', 'api/me/sign-on', body);
    else await device.signIn((await signOnRequest<Code>('POST', 'api/sign-on/end', body)).code);
    leave();
  }

  useEffect(() => void task.run(finish), []);

  return (
    <SignInLayout>
      {task.error ? (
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
