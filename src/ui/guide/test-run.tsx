import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Priority } from '../../protocol/notification.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
import { Icon } from '../kit/icon.tsx';
import { useTask } from '../kit/use-task.ts';
import { DidItAppear } from './did-it-appear.tsx';
import { runTest, testSteps } from './test-steps.ts';
import './test-run.css';

const ICONS = { done: 'check', failed: 'close', waiting: 'clock' } as const;

export function TestRun(): VNode {
  const { device } = useApp();
  const task = useTask();
  const [passed, setPassed] = useState<number>();

  async function test(priority: Priority): Promise<void> {
    setPassed(0);
    for await (const _ of runTest(device, priority)) setPassed((count = 0) => count + 1);
    await device.checkPush();
  }

  // Also where no receipt came: the alert may have shown all the same.
  const hasGoneOut = passed !== undefined && passed >= testSteps().length - 1;
  const outcomes = { done: t('done'), failed: t('failed'), waiting: t('waiting') };
  return (
    <>
      <div class="buttons tests">
        <Button icon="send" busy={task.busy} onClick={() => task.run(() => test(3))}>
          {t('Send a test')}
        </Button>
        <Button icon="alert" busy={task.busy} onClick={() => task.run(() => test(5))}>
          {t('Send an urgent test')}
        </Button>
      </div>
      {passed !== undefined && (
        <ol class="steps" aria-label={t('Steps of the test')} aria-live="polite">
          {testSteps().map((step, index) => {
            const outcome = index < passed ? 'done' : index === passed && task.error ? 'failed' : 'waiting';
            return (
              <li key={step} data-outcome={outcome}>
                <Icon name={ICONS[outcome]} />
                {step}
                <span class="offscreen">: {outcomes[outcome]}</span>
              </li>
            );
          })}
        </ol>
      )}
      <Failure message={task.error} />
      {hasGoneOut && !task.busy && <DidItAppear />}
    </>
  );
}
