import type { VNode } from 'preact';
import type { Members as MemberList } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Choice, Failure, Form } from '../kit/form.tsx';
import { Entry } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { memberPath, topicPath } from './paths.ts';
import { isInbox, roleName, rolesIn } from './roles.ts';

export function Members({ topic, isAdmin }: { topic: string; isAdmin: boolean }): VNode {
  const { user: me } = useApp().status.value;
  const { value, error, change } = useResource<MemberList>(`${topicPath(topic)}/members`);
  const everyone = useResource<{ people: string[] }>('api/people');
  const task = useTask();
  const { members = [], left = [] } = value ?? {};
  const known = new Set([...members, ...left].map(({ user }) => user));
  const others = value && everyone.value?.people.filter((name) => !known.has(name));
  const give = (user: string, role: string): Promise<void> =>
    change('PUT', memberPath(topic, user), { role });
  const removeButton = (user: string): VNode => (
    <IconButton
      icon="trash"
      label={`Remove ${user}`}
      onClick={() => task.run(() => change('DELETE', memberPath(topic, user)))}
    />
  );

  return (
    <>
      <ul class="entries">
        {members.map(({ user, role }) => {
          const isFixed = isInbox(topic) || (user === me && !isAdmin);
          return (
            <Entry key={user} name={user} detail={isFixed ? roleName(topic, role) : undefined}>
              {!isFixed && (
                <Choice
                  inline
                  label={`Role of ${user}`}
                  value={role}
                  options={rolesIn(topic)}
                  onChange={(chosen) => task.run(() => give(user, chosen))}
                />
              )}
              {user !== me && removeButton(user)}
            </Entry>
          );
        })}
        {left.map(({ user, role }) => (
          <Entry key={user} name={user} detail="Has left, and may come back">
            {isAdmin && (
              <Button
                tone="quiet"
                label={`Bring back ${user}`}
                onClick={() => task.run(() => give(user, role))}
              >
                Bring back
              </Button>
            )}
            {removeButton(user)}
          </Entry>
        ))}
      </ul>
      <Failure message={error ?? everyone.error ?? task.error} />
      {others?.length === 0 && (
        <p class="soft">There is nobody else to add. An admin can invite more people.</p>
      )}
      {others && others.length > 0 && (
        <Form action="Add member" onSubmit={(value) => give(value('user'), value('role'))}>
          <div class="fields">
            <Choice label="User" name="user" options={others.map((name) => [name, name])} />
            <Choice label="Role" name="role" options={rolesIn(topic)} />
          </div>
        </Form>
      )}
    </>
  );
}
