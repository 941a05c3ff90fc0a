import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Check, Checks } from '../../protocol/checks.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { useApp } from '../app.ts';
import { useFresh } from '../expected/use-fresh.ts';
import { topicName } from '../inbox/wording.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Failure } from '../kit/form.tsx';
import { Card } from '../kit/screen.tsx';
import { checkPath } from '../route.ts';
import { CheckForm } from './check-form.tsx';
import { Facts, RunChart, StateChip } from './status.tsx';
import { describeTimes } from './wording.ts';

function CheckRow({ check }: { check: Check }): VNode {
  const { user } = useApp().status.value;
  return (
    <li>
      <a class="check-row" href={checkPath(check.id)}>
        <span class="check-heading">
          <strong>
            <bdi>{check.name}</bdi>
          </strong>
          <StateChip check={check} />
        </span>
        <Facts facts={[...describeTimes(check), topicName(check.topic, user)]} />
        <RunChart runs={check.runs} />
      </a>
    </li>
  );
}

export function CheckList(): VNode {
  const { router } = useApp();
  const { value, error, change } = useFresh<Checks>('api/checks');
  const [isMaking, setMaking] = useState(false);
  async function make(settings: object): Promise<void> {
    router.go(checkPath((await change<Check>('POST', 'api/checks', settings)).id));
  }
  return (
    <Card
      title={t('Checks')}
      text={t('A check raises an alarm when a job, such as a backup, is late or fails.')}
    >
      <Failure message={error} />
      <ul class="entries" aria-label={t('Checks')}>
        {value?.checks.map((check) => (
          <CheckRow key={check.id} check={check} />
        ))}
      </ul>
      {value?.checks.length === LIMITS.listLength && (
        <p class="soft">{t('There may be more. Those that are down come first.')}</p>
      )}
      <Button icon="plus" onClick={() => setMaking(true)}>
        {t('New check')}
      </Button>
      {isMaking && (
        <Dialog title={t('New check')} onClose={() => setMaking(false)}>
          <CheckForm onSubmit={make} />
        </Dialog>
      )}
    </Card>
  );
}
