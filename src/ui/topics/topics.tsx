import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatList, t } from '../../language/page.ts';
import type {
  Config,
  Me,
  Role,
  Topic,
  Topics as TopicList,
  TopicPreferences,
} from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { priorityFloors, topicName } from '../inbox/wording.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Choice, Failure, Field, VERBATIM } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatDuration } from '../kit/time.ts';
import { type Resource, useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { describeSilence } from '../on-call/silence.tsx';
import { onCallPath, parsePriority, rulesPath } from '../route.ts';
import { Members } from './members.tsx';
import { MutingChoice } from './muting.tsx';
import { memberPath, topicPath } from './paths.ts';
import { PolicyEditor } from './policy.tsx';
import { isInbox, roleName } from './roles.ts';

type Change = Resource<unknown>['change'];

function DeleteButton({ name, change }: { name: string; change: Change }): VNode {
  return (
    <FormDialog
      title={t('Delete {topic}', { topic: name })}
      icon="trash"
      action={t('Delete for everyone')}
      danger
      onSubmit={() => change('DELETE', topicPath(name))}
    >
      <p>
        {t(
          'Its members keep what they have received. Its checks are deleted, what waits there is cancelled, and what its tokens still send goes to their owners’ own inboxes.',
        )}
      </p>
    </FormDialog>
  );
}

function describePolicy({ shared, escalatesAfter, onDuty, silence }: Topic): string {
  const named =
    escalatesAfter &&
    t('What nobody handles escalates to you after {duration}, even through muting and quiet hours.', {
      duration: formatDuration(escalatesAfter),
    });
  return [
    silence && describeSilence(silence),
    onDuty && t('On duty: {names}.', { names: formatList(onDuty) }),
    shared && t('Whoever handles a notification handles it for everyone.'),
    named,
  ]
    .filter(Boolean)
    .join(' ');
}

interface TopicCardProps {
  topic: Topic;
  isAdmin: boolean;
  hasRules: boolean;
  change: Change;
}

function TopicCard({ topic, isAdmin, hasRules, change }: TopicCardProps): VNode {
  const { router, status } = useApp();
  const { user } = status.value;
  const { name, role, muted, minPriority } = topic;
  const [dialog, setDialog] = useState<'members' | 'policy'>();
  const close = (): void => setDialog(undefined);
  const task = useTask();
  const title = topicName(name, user);
  const membersTitle = t('Members of {topic}', { topic: title });
  const policyTitle = t('Handling in {topic}', { topic: title });
  const manages = isAdmin || role === 'owner';
  const prefer = (preferences: Partial<TopicPreferences>): void =>
    void task.run(() => change('PATCH', topicPath(name), preferences));

  return (
    <Card title={title} text={describePolicy(topic)}>
      <div class="fields">
        <MutingChoice muted={muted} onChange={(muted) => prefer({ muted })} />
        <Choice
          label={t('Alert for')}
          value={String(minPriority)}
          options={priorityFloors()}
          onChange={(floor) => prefer({ minPriority: parsePriority(floor) })}
        />
      </div>
      <Failure message={task.error} />
      <div class="buttons">
        {(topic.team || topic.silence) && (
          <Button
            icon="bell"
            label={t('On call in {topic}', { topic: title })}
            onClick={() => router.go(onCallPath(name))}
          >
            {t('On call')}
          </Button>
        )}
        {manages && (
          <Button icon="users" label={membersTitle} onClick={() => setDialog('members')}>
            {t('Members')}
          </Button>
        )}
        {manages && (
          <Button icon="steps" label={policyTitle} onClick={() => setDialog('policy')}>
            {t('Handling')}
          </Button>
        )}
        {manages && hasRules && (
          <Button
            icon="filter"
            label={t('Rules in {topic}', { topic: title })}
            onClick={() => router.go(rulesPath({ topic: name }))}
          >
            {t('Rules')}
          </Button>
        )}
        {!isInbox(name) && (
          <FormDialog
            title={t('Leave {topic}', { topic: name })}
            icon="leave"
            labelled={t('Leave')}
            action={t('Leave')}
            danger
            onSubmit={() => change('DELETE', memberPath(name, user))}
          >
            <p>
              {t(
                'You keep what you have received, and get nothing new. You and your tokens can no longer send there.',
              )}
            </p>
          </FormDialog>
        )}
        {!isInbox(name) && manages && <DeleteButton name={name} change={change} />}
      </div>
      {dialog === 'members' && (
        <Dialog title={membersTitle} onClose={close}>
          <Members topic={name} isAdmin={isAdmin} />
        </Dialog>
      )}
      {dialog === 'policy' && (
        <Dialog title={policyTitle} onClose={close}>
          <PolicyEditor
            topic={name}
            save={(policy) => change('PUT', `${topicPath(name)}/policy`, policy)}
            onDone={close}
          />
        </Dialog>
      )}
    </Card>
  );
}

/** The topics that the user has left and, for an admin, all the others. */
function OtherTopics({ left, others, change }: Omit<TopicList, 'topics'> & { change: Change }): VNode {
  const { user } = useApp().status.value;
  const task = useTask();
  const joinButton = (name: string, role: Role, text: string): VNode => (
    <Button
      tone="quiet"
      label={`${text}: ${name}`}
      onClick={() => task.run(() => change('PUT', memberPath(name, user), { role }))}
    >
      {text}
    </Button>
  );
  return (
    <Card title={t('Topics that you are not in')}>
      <ul class="entries">
        {left.map(({ name, role }) => (
          <Entry key={name} name={name} detail={`${t('You have left')} · ${roleName(name, role)}`}>
            {joinButton(name, role, t('Come back'))}
          </Entry>
        ))}
        {others
          .filter((other) => !left.some(({ name }) => name === other.name))
          .map(({ name, ownerless }) => (
            <Entry key={name} name={name} trouble={ownerless ? t('It has no owner') : undefined}>
              {ownerless ? joinButton(name, 'owner', t('Take over')) : joinButton(name, 'writer', t('Join'))}
              <DeleteButton name={name} change={change} />
            </Entry>
          ))}
      </ul>
      <Failure message={task.error} />
    </Card>
  );
}

export function Topics(): VNode {
  const { user } = useApp().status.value;
  const isAdmin = useResource<Me>('api/me').value?.user.admin ?? false;
  const hasRules = useResource<Config>('api/config').value?.rules ?? false;
  const { value, error, change } = useResource<TopicList>('api/topics');
  const { topics = [], left = [], others = [] } = value ?? {};
  // Another user's inbox can be written to, but sends this user nothing to mute.
  const followed = topics.filter(({ name }) => !isInbox(name) || name === `@${user}`);
  return (
    <>
      <Card text={t('Everyone in a topic gets what is sent there. What is muted still reaches your list.')}>
        <Failure message={error} />
        <FormDialog
          title={t('New topic')}
          icon="plus"
          labelled
          action={t('Make')}
          onSubmit={(value) => change('POST', 'api/topics', { name: value('name') })}
        >
          <Field
            label={t('Name')}
            name="name"
            hint={t('Letters, digits, - and _')}
            autocomplete="off"
            required
            {...VERBATIM}
          />
        </FormDialog>
      </Card>
      {followed.map((topic) => (
        <TopicCard key={topic.name} topic={topic} isAdmin={isAdmin} hasRules={hasRules} change={change} />
      ))}
      {left.length + others.length > 0 && <OtherTopics left={left} others={others} change={change} />}
    </>
  );
}
