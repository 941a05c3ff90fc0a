import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Topic } from '../../protocol/account.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Silence } from '../../protocol/on-call.ts';
import { Button } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
import { Card } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import type { Resource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { topicPath } from '../topics/paths.ts';
import { UntilDialog } from './until-dialog.tsx';

const HOURS = [1, 2, 4, 8, 24, LIMITS.silenceDays * 24];

export function describeSilence({ by, until }: Silence): string {
  return t('Silenced by {user} until {moment}.', { user: by, moment: formatMoment(until) });
}

interface SilenceProps {
  topic: Topic;
  mayChange: boolean;
  change: Resource<unknown>['change'];
}

export function SilenceCard({ topic: { name, silence }, mayChange, change }: SilenceProps): VNode | null {
  const task = useTask();
  const path = `${topicPath(name)}/silence`;
  if (!silence && !mayChange) return null;
  return (
    <Card
      title={t('Maintenance')}
      text={silence ? describeSilence(silence) : t('A silence stops this topic’s alerts for everyone.')}
    >
      {mayChange && (
        <div class="buttons">
          <UntilDialog
            title={silence ? t('Change the end') : t('Silence')}
            icon="muted"
            hours={HOURS}
            onSubmit={(body) => change('PUT', path, body)}
          >
            {t(
              'Everything is still listed, but nothing alerts or escalates. Afterwards, what is still open alerts again.',
            )}
          </UntilDialog>
          {silence && (
            <Button icon="bell" busy={task.busy} onClick={() => task.run(() => change('DELETE', path))}>
              {t('End the silence')}
            </Button>
          )}
        </div>
      )}
      <Failure message={task.error} />
    </Card>
  );
}
