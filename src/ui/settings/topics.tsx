import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Member, Role, Topic, TopicPreferences } from '../../protocol/account.ts';
import { HOUR } from '../../protocol/time.ts';
import { useApp } from '../app.ts';
import { PRIORITY_FLOORS, topicName } from '../inbox/wording.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Choice, Failure, Field, Form, type FormValues, VERBATIM } from '../kit/form.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatMoment } from '../kit/time.ts';
import { type Resource, useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { parsePriority } from '../route.ts';

const ROLES: Record<Role, string> = { reader: 'Reads', writer: 'Reads and writes', owner: 'Owns' };
/** By the number of hours, where that has an end. */
const MUTINGS: [string, string][] = [
  ['off', 'On'],
  ['1', 'Mute for an hour'],
  ['8', 'Mute for 8 hours'],
  ['24', 'Mute for a day'],
  ['168', 'Mute for a week'],
  ['always', 'Muted for good'],
];

function toMuted(choice: string): TopicPreferences['muted'] {
  return Number(choice) ? new Date(Date.now() + Number(choice) * HOUR).toISOString() : choice === 'always';
}

function Members({ topic, path }: { topic: string; path: string }): VNode {
  const { user: me } = useApp().status.value;
  const { value, error, change } = useResource<{ members: Member[] }>(path);
  const task = useTask();
  const isInbox = topic.startsWith('@');
  const pathOf = (user: string): string => `${path}/${encodeURIComponent(user)}`;

  async function add(value: FormValues, form: HTMLFormElement): Promise<void> {
    await change('PUT', pathOf(value('user').trim()), { role: isInbox ? 'writer' : value('role') });
    form.reset();
  }

  return (
    <>
      <ul class="entries">
        {value?.members.map(({ user, role }) => (
          <Entry key={user} name={user} detail={isInbox && role === 'writer' ? 'Writes' : ROLES[role]}>
            {user !== me && (
              <IconButton
                icon="trash"
                label={`Remove ${user}`}
                onClick={() => task.run(() => change('DELETE', pathOf(user)))}
              />
            )}
          </Entry>
        ))}
      </ul>
      <Failure message={error ?? task.error} />
      <Form action="Add member" onSubmit={add}>
        <div class="fields">
          <Field label="User" name="user" required autocomplete="off" {...VERBATIM} />
          {!isInbox && <Choice label="Role" name="role" options={Object.entries(ROLES)} />}
        </div>
      </Form>
    </>
  );
}

function TopicCard({ topic, change }: { topic: Topic; change: Resource<unknown>['change'] }): VNode {
  const { user } = useApp().status.value;
  const { name, role, muted, minPriority } = topic;
  const [managing, setManaging] = useState(false);
  const task = useTask();
  const path = `api/topics/${encodeURIComponent(name)}`;
  const title = topicName(name, user);
  const prefer = (preferences: Partial<TopicPreferences>): void =>
    void task.run(() => change('PATCH', path, preferences));
  const until: [string, string][] =
    typeof muted === 'string' ? [['until', `Muted until ${formatMoment(muted)}`]] : [];

  return (
    <Card title={title}>
      <div class="fields">
        <Choice
          label="Alerts"
          value={until.length > 0 ? 'until' : muted ? 'always' : 'off'}
          options={[...until, ...MUTINGS]}
          onChange={(choice) => prefer({ muted: toMuted(choice) })}
        />
        <Choice
          label="Alert for"
          value={String(minPriority)}
          options={PRIORITY_FLOORS}
          onChange={(floor) => prefer({ minPriority: parsePriority(floor) })}
        />
      </div>
      <Failure message={task.error} />
      {role === 'owner' && (
        <Button tone="quiet" icon="users" label={`Members of ${title}`} onClick={() => setManaging(true)}>
          Members
        </Button>
      )}
      {managing && (
        <Dialog title={`Members of ${title}`} onClose={() => setManaging(false)}>
          <Members topic={name} path={`${path}/members`} />
        </Dialog>
      )}
    </Card>
  );
}

export function Topics(): VNode {
  const { user } = useApp().status.value;
  const { value, error, change } = useResource<{ topics: Topic[] }>('api/topics');
  // Someone else's own inbox can be written to, but brings her nothing to mute.
  const followed = value?.topics.filter(({ name }) => !name.startsWith('@') || name === `@${user}`);
  return (
    <>
      <p class="soft">What is muted still reaches your list. A topic is made by sending to it.</p>
      <Failure message={error} />
      {followed?.map((topic) => (
        <TopicCard key={topic.name} topic={topic} change={change} />
      ))}
    </>
  );
}
