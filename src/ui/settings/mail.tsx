import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import type { Mail } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Failure, Field, Form, VERBATIM } from '../kit/form.tsx';
import { Card } from '../kit/screen.tsx';
import { formatDuration } from '../kit/time.ts';
import { useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';

const PATH = 'api/me/mail';

export function MailSettings(): VNode {
  const { toasts } = useApp();
  const { value: mail, error, change } = useResource<Mail>(PATH);
  const [isRetyping, setRetyping] = useState(false);
  const task = useTask();
  if (!mail) return <Failure message={error} />;
  const { address, unconfirmed, afterSeconds } = mail;
  const duration = formatDuration(afterSeconds);
  const explanation = address
    ? t('You get a mail when something of high or urgent priority is still open after {duration}.', {
        duration,
      })
    : t(
        'With an address, you get a mail when something of high or urgent priority is still open after {duration}.',
        { duration },
      );

  async function sendCode(address: string): Promise<void> {
    await change('PUT', PATH, { address });
    setRetyping(false);
  }

  async function confirm(code: string): Promise<void> {
    await change('POST', `${PATH}/confirm`, { code });
    toasts.say(t('Your address is confirmed'));
  }

  return (
    <Card
      title={address ? t('On, to {address}', { address }) : t('Off')}
      text={`${explanation} ${t('While none of your devices can get alerts, mail comes at once, for normal priority too.')}`}
    >
      {unconfirmed && !isRetyping ? (
        <>
          <Form key="code" action={t('Confirm')} onSubmit={(value) => confirm(value('code'))}>
            <Field
              label={t('Code')}
              name="code"
              hint={t('It was sent to {address}.', { address: unconfirmed })}
              dir="ltr"
              inputMode="numeric"
              autocomplete="one-time-code"
              maxLength={100}
              required
            />
          </Form>
          <Button tone="quiet" onClick={() => setRetyping(true)}>
            {t('No code came')}
          </Button>
        </>
      ) : (
        <Form key="address" action={t('Send a code')} onSubmit={(value) => sendCode(value('address'))}>
          {/* Not of the type `email`, which refuses some addresses that the server takes. */}
          <Field
            label={address ? t('Another address') : t('Your address')}
            name="address"
            defaultValue={unconfirmed}
            dir="ltr"
            inputMode="email"
            autocomplete="email"
            required
            {...VERBATIM}
          />
        </Form>
      )}
      <Failure message={task.error} />
      {address && (
        <Button tone="quiet" busy={task.busy} onClick={() => task.run(() => change('DELETE', PATH))}>
          {t('Turn off mail')}
        </Button>
      )}
    </Card>
  );
}
