import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Config, Me, Topics } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { topicName } from '../inbox/wording.ts';
import { Failure } from '../kit/form.tsx';
import { Screen } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { settingsPath } from '../route.ts';
import { DutyCards } from './duty.tsx';
import { ReviewCards } from './review.tsx';
import { SilenceCard } from './silence.tsx';

/** A topic as its team sees it: whose turn it is, its silence, and its last days. */
export function OnCall({ topic: name }: { topic: string }): VNode {
  const { user, silences } = useApp().status.value;
  const isAdmin = useResource<Me>('api/me').value?.user.admin ?? false;
  const hasReview = useResource<Config>('api/config').value?.review;
  const { value, error, change, reload } = useResource<Topics>('api/topics');
  // A sync is what tells of another member's change to a silence.
  useEffect(reload, [JSON.stringify(silences)]);
  const topic = value?.topics.find((one) => one.name === name);
  return (
    <Screen title={t('On call in {topic}', { topic: topicName(name, user) })} up={settingsPath('topics')}>
      <Failure
        message={
          error ?? (value && !topic ? t('You do not follow a topic "{topic}".', { topic: name }) : undefined)
        }
      />
      {topic && <SilenceCard topic={topic} mayChange={isAdmin || topic.role !== 'reader'} change={change} />}
      {topic?.team && <DutyCards topic={name} />}
      {topic?.team && hasReview && <ReviewCards topic={name} />}
    </Screen>
  );
}
