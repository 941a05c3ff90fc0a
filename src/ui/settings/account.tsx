import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Config, Me, User } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { HOME_PATH } from '../route.ts';
import { lastChecked } from '../shell/contact.ts';
import { UnsentWarning } from '../sign-in/unsent-warning.tsx';
import { ChangePassword } from './change-password.tsx';
import { CSV, type ExportFormat, exportHistory, JSON_LIST } from './export.ts';
import { SignOnCard } from './sign-on.tsx';

function passwordNotes(): Partial<Record<User['source'], string>> {
  return {
    file: t('Your password is kept in a file on the server.'),
    none: t('You have no password. Give your scripts a token, or ask an admin for a password link.'),
  };
}

function download(file: File): void {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: file.name }).click();
  // Safari reads the address only after it has asked the user.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function Account(): VNode {
  const { device, history, router, status } = useApp();
  const source = useResource<Me>('api/me').value?.user.source ?? 'database';
  const hasSignOn = useResource<Config>('api/config').value?.signOn;
  const task = useTask();
  const save = (format: ExportFormat): Promise<void> => task.run(() => saveExport(format));

  /** The file is saved even if it may be incomplete: this device may hold the only copies. */
  async function saveExport(format: ExportFormat): Promise<void> {
    const startedAt = Date.now();
    await device.sync();
    const synced = device.status();
    download(await exportHistory(history, format, String(status.value.user)));
    if ((synced.checkedAt ?? 0) < startedAt)
      throw new Error(
        `${t('The file holds only what this device has. There may be more on the server.')} ${lastChecked(synced)}`,
      );
  }

  async function signOut(): Promise<void> {
    await device.signOut();
    router.replace(HOME_PATH);
  }

  return (
    <>
      <Card
        title={t('Signed in as {user}', { user: String(status.value.user) })}
        text={passwordNotes()[source]}
      >
        <div class="buttons">
          {source === 'database' && <ChangePassword />}
          <FormDialog
            title={t('Sign out')}
            icon="user"
            labelled
            action={t('Sign out and clear')}
            danger
            onSubmit={signOut}
          >
            <p>{t('This device stops getting alerts and forgets its list. The server keeps everything.')}</p>
            <UnsentWarning />
          </FormDialog>
        </div>
      </Card>
      {hasSignOn && <SignOnCard hasPassword={source !== 'none'} />}
      <Card title={t('Export')} text={t('All your notifications, in one file.')}>
        <div class="buttons">
          <Button icon="download" label={t('Export JSON')} busy={task.busy} onClick={() => save(JSON_LIST)}>
            JSON
          </Button>
          <Button icon="download" label={t('Export CSV')} busy={task.busy} onClick={() => save(CSV)}>
            CSV
          </Button>
        </div>
        <Failure message={task.error} />
      </Card>
    </>
  );
}
