import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Check } from '../../protocol/checks.ts';
import { useApp } from '../app.ts';
import { useFresh } from '../expected/use-fresh.ts';
import { topicName } from '../inbox/wording.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Failure } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Screen } from '../kit/screen.tsx';
import { formatDuration } from '../kit/time.ts';
import type { Resource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { EXPECTED_PATH } from '../route.ts';
import { CheckForm } from './check-form.tsx';
import { CheckUses } from './check-uses.tsx';
import { describeRun, Facts, RunChart, StateChip } from './status.tsx';
import { describeTimes, describeTiming } from './wording.ts';

interface ChangeProps {
  check: Check;
  path: string;
  change: Resource<Check>['change'];
}

function Controls({ check, path, change, onEdit }: ChangeProps & { onEdit: () => void }): VNode {
  const { router } = useApp();
  const task = useTask();
  const isPaused = check.state === 'paused';
  return (
    <>
      <div class="buttons">
        <Button icon="compose" onClick={onEdit}>
          {t('Edit')}
        </Button>
        <Button
          icon={isPaused ? 'bell' : 'muted'}
          busy={task.busy}
          onClick={() => task.run(() => change('PATCH', path, { paused: !isPaused }))}
        >
          {isPaused ? t('Resume') : t('Pause')}
        </Button>
        <FormDialog
          title={t('Delete {name}', { name: check.name })}
          icon="trash"
          action={t('Delete for everyone')}
          danger
          onSubmit={() => change('DELETE', path).then(() => router.up(EXPECTED_PATH))}
        >
          <p>{t('Nobody will be told any more when this job is late or fails.')}</p>
        </FormDialog>
      </div>
      <Failure message={task.error} />
    </>
  );
}

function Address({ check: { pingUrl }, path, change }: ChangeProps): VNode | null {
  return pingUrl ? (
    <Card title={t('Have the job report')} text={t('Whoever has this address can report for the job.')}>
      <CheckUses pingUrl={pingUrl} />
      <div class="buttons">
        <FormDialog
          title={t('New address')}
          icon="key"
          labelled
          action={t('Make')}
          danger
          onSubmit={() => change('POST', `${path}/renew`)}
        >
          <p>{t('The present address stops working at once, so the job needs the new one.')}</p>
        </FormDialog>
      </div>
    </Card>
  ) : null;
}

/** A job's output, scrolled to its end, where the result is. */
function Log({ text }: { text: string }): VNode {
  const box = useRef<HTMLPreElement>(null);
  useLayoutEffect(() => box.current?.scrollTo(0, box.current.scrollHeight), [text]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it.
    <pre ref={box} class="check-log" dir="ltr" tabIndex={0}>
      {text}
    </pre>
  );
}

export function CheckScreen({ id }: { id: string }): VNode {
  const { user } = useApp().status.value;
  const path = `api/checks/${encodeURIComponent(id)}`;
  const { value: check, error, change } = useFresh<Check>(path);
  // The form keeps its own copy, so that what was typed outlasts a lost connection.
  const [edited, setEdited] = useState<Check>();
  const lastRun = check?.runs.at(-1);
  return (
    <Screen title={check?.name ?? t('Checks')} up={EXPECTED_PATH}>
      <Failure message={error} />
      {check && (
        <>
          <Card>
            <div class="check-row">
              <p class="check-heading">
                <StateChip check={check} />
                {describeTiming(check)}
              </p>
              <Facts facts={describeTimes(check)} />
              <Facts
                facts={[
                  t('It may be late, or run, for {duration}', { duration: formatDuration(check.grace) }),
                  topicName(check.topic, user),
                ]}
              />
            </div>
            {check.pingUrl && (
              <Controls check={check} path={path} change={change} onEdit={() => setEdited(check)} />
            )}
          </Card>
          {(lastRun || check.log) && (
            <Card title={t('Last run')} text={lastRun && describeRun(lastRun)}>
              <RunChart runs={check.runs} />
              {check.log && <Log text={check.log} />}
            </Card>
          )}
          <Address check={check} path={path} change={change} />
        </>
      )}
      {edited && (
        <Dialog title={edited.name} onClose={() => setEdited(undefined)}>
          <CheckForm
            check={edited}
            onSubmit={(settings) => change('PATCH', path, settings).then(() => setEdited(undefined))}
          />
        </Dialog>
      )}
    </Screen>
  );
}
