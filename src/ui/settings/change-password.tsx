import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import { isUnanswered, type RequestError } from '../../protocol/http.ts';
import { useApp } from '../app.ts';
import type { FormValues } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { PasswordField } from '../kit/password-field.tsx';

export function ChangePassword(): VNode {
  const { toasts } = useApp();
  /** A new password whose answer was lost, and which may therefore be the current one by now. */
  const unanswered = useRef<string | undefined>(undefined);

  async function change(value: FormValues): Promise<void> {
    const password = value('password');
    const put = (current: string): Promise<void> => request('PUT', 'api/me/password', { current, password });
    const earlier = unanswered.current;
    try {
      await put(value('current')).catch((error: RequestError) =>
        error.field === 'current' && earlier ? put(earlier) : Promise.reject(error),
      );
    } catch (error) {
      if (isUnanswered(error)) unanswered.current = password;
      throw error;
    }
    unanswered.current = undefined;
    toasts.say(t('Your password is changed'));
  }

  return (
    <FormDialog title={t('Change password')} icon="key" labelled action={t('Change')} onSubmit={change}>
      <p>{t('Your other devices are signed out, and get no alerts until you sign in there again.')}</p>
      <PasswordField label={t('Current password')} name="current" />
      <PasswordField label={t('New password')} isNew />
    </FormDialog>
  );
}
