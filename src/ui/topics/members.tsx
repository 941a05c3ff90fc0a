import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Members as MemberList } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Choice, Failure, Form, type FormValues } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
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

  async function add(value: FormValues, form: HTMLFormElement): Promise<void> {
    await give(value('user'), value('role'));
    // Neither the name nor the role is left for a second press to find.
    form.reset();
  }

  const removeButton = (user: string): VNode => (
    <FormDialog
      title={t('Remove {name}', { name: user })}
      icon="trash"
      action={t('Remove')}
      danger
      onSubmit={() => change('DELETE', memberPath(topic, user))}
    >
      <p>{t('They keep what they have received, get nothing new, and can no longer send there.')}</p>
    </FormDialog>
  );

  return (
    <>
      <ul class="entries">
        {members.map(({ user, role, sendsOnly }) => {
          const isFixed = isInbox(topic) || (user === me && !isAdmin);
          return (
            <Entry key={user} name={user} detail={isFixed ? roleName(topic, role) : undefined}>
              {!isFixed && (
                <Choice
                  inline
                  label={t('Role of {user}', { user })}
                  value={sendsOnly ? '' : role}
                  options={sendsOnly ? [['', t('Only sends')], ...rolesIn(topic)] : rolesIn(topic)}
                  onChange={(chosen) => task.run(() => give(user, chosen))}
                />
              )}
              {user !== me && removeButton(user)}
            </Entry>
          );
        })}
        {left.map(({ user, role }) => (
          <Entry key={user} name={user} detail={t('Has left, and may come back')}>
            {isAdmin && (
              <Button
                tone="quiet"
                label={t('Bring back {user}', { user })}
                onClick={() => task.run(() => give(user, role))}
              >
                {t('Bring back')}
              </Button>
            )}
            {removeButton(user)}
          </Entry>
        ))}
      </ul>
      <Failure message={error ?? everyone.error ?? task.error} />
      {others?.length === 0 && (
        <p class="soft">{t('There is nobody else to add. An admin can invite more people.')}</p>
      )}
      {others && others.length > 0 && (
        <Form action={t('Add member')} onSubmit={add}>
          <div class="fields">
            <Choice
              label={t('User')}
              name="user"
              required
              options={[['', t('Choose…')], ...others.map((name): [string, string] => [name, name])]}
            />
            <Choice label={t('Role')} name="role" options={rolesIn(topic)} />
          </div>
        </Form>
      )}
    </>
  );
}
