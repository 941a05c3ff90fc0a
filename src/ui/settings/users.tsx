import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Invitation, User } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Choice, Failure, Field, type FormValues, VERBATIM } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { PasswordField } from '../kit/password-field.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { Invitations, type Link, LinkDialog } from './invitations.tsx';

function Rank({ admin = false }: { admin?: boolean }): VNode {
  const options: [string, string][] = [
    ['user', t('User')],
    ['admin', t('Admin')],
  ];
  return <Choice label={t('Rank')} name="rank" value={admin ? 'admin' : 'user'} options={options} />;
}

function accountOf(value: FormValues): { password?: string; admin: boolean } {
  return { password: value('password') || undefined, admin: value('rank') === 'admin' };
}

function Accounts({ makeLink }: { makeLink: (fields: { user: string }) => Promise<void> }): VNode {
  const { user: me } = useApp().status.value;
  const { value, error, change } = useResource<{ users: User[] }>('api/users');
  return (
    <Card text={t('Admins may send to any topic, and manage accounts.')}>
      <Failure message={error} />
      <ul class="entries">
        {value?.users.map(({ name, admin, source }) => {
          const path = `api/users/${encodeURIComponent(name)}`;
          const detail = [
            admin ? t('Admin') : t('User'),
            name === me && t('You'),
            source === 'file' && t('From a credential file'),
            source === 'none' && t('No password'),
          ];
          return (
            <Entry key={name} name={name} detail={detail.filter(Boolean).join(' · ')}>
              {name !== me && (
                <>
                  {source !== 'file' && (
                    <FormDialog
                      title={t('Password link for {name}', { name })}
                      icon="key"
                      action={t('Make the link')}
                      onSubmit={() => makeLink({ user: name })}
                    >
                      {source === 'none' ? (
                        <p>
                          {t('With it, {name} chooses a password. Single sign-on keeps working.', { name })}
                        </p>
                      ) : (
                        <p>
                          {t('With it, {name} chooses a new password. The old one works until then.', {
                            name,
                          })}
                        </p>
                      )}
                    </FormDialog>
                  )}
                  <FormDialog
                    title={t('Change {name}', { name })}
                    icon="compose"
                    action={t('Save')}
                    onSubmit={(value) => change('PATCH', path, accountOf(value))}
                  >
                    {source !== 'file' && (
                      <PasswordField
                        label={t('New password')}
                        isNew
                        emptyHint={source === 'none' ? '' : t('Leave it empty to keep the old one.')}
                      />
                    )}
                    <Rank admin={admin} />
                  </FormDialog>
                  <FormDialog
                    title={t('Remove {name}', { name })}
                    icon="trash"
                    action={t('Remove')}
                    danger
                    onSubmit={() => change('DELETE', path)}
                  >
                    <p>
                      {t(
                        'Their inbox, devices and tokens are deleted for good. A topic that they alone own passes to one of its writers.',
                      )}
                    </p>
                  </FormDialog>
                </>
              )}
            </Entry>
          );
        })}
      </ul>
      <FormDialog
        title={t('New user')}
        icon="plus"
        labelled
        action={t('Add')}
        onSubmit={(value) => change('POST', 'api/users', { name: value('name').trim(), ...accountOf(value) })}
      >
        <Field label={t('Name')} name="name" autocomplete="off" required {...VERBATIM} />
        <PasswordField label={t('First password')} isNew />
        <Rank />
      </FormDialog>
    </Card>
  );
}

export function Users(): VNode {
  const links = useResource<{ invitations: Invitation[] }>('api/invitations');
  const [link, setLink] = useState<Link>();
  const makeLink = async (fields: Partial<Invitation>): Promise<void> =>
    setLink(await links.change('POST', 'api/invitations', fields));
  return (
    <>
      <Invitations links={links} makeLink={makeLink} />
      <Accounts makeLink={makeLink} />
      {link && <LinkDialog link={link} onClose={() => setLink(undefined)} />}
    </>
  );
}
