import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Config } from '../../protocol/account.ts';
import { Button } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
import { useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { leaveForProvider } from './sign-on.ts';

/** Shows only where the server has a provider. */
export function SignOnButton(): VNode | null {
  const isOffered = useResource<Config>('api/config').value?.signOn;
  const task = useTask();
  return isOffered ? (
    <>
      <Failure message={task.error} />
      <Button busy={task.busy} onClick={() => task.run(() => leaveForProvider('sign-on'))}>
        {t('Use single sign-on')}
      </Button>
    </>
  ) : null;
}
