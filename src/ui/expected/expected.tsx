import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Config } from '../../protocol/account.ts';
import { CheckList } from '../checks/check-list.tsx';
import { Screen } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { Waiting } from './waiting.tsx';

/** What has yet to happen: the runs of watched jobs, and scheduled notifications. */
export function Expected(): VNode {
  const hasChecks = useResource<Config>('api/config').value?.checks;
  return (
    <Screen title={t('Expected')}>
      {hasChecks && <CheckList />}
      <Waiting />
    </Screen>
  );
}
