import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { coalesce } from '../../history/coalesce.ts';
import { t } from '../../language/page.ts';
import type { Code, SignIn } from '../../protocol/account.ts';
import { isLoopback } from '../../protocol/http.ts';
import { Failure, Field, Form, type FormValues } from '../kit/form.tsx';
import { formatTime } from '../kit/time.ts';
import { useLoaded } from '../kit/use-loaded.ts';
import { pairPath } from '../route.ts';
import { QrCode } from './qr-code.tsx';

/** A sign-in changes no inbox, so no live event tells of it. */
const POLL_MS = 1500;

async function listSignIns(): Promise<SignIn[]> {
  return (await request<{ signIns: SignIn[] }>('GET', 'api/sign-ins')).signIns;
}

function Paired({ signIn: { id, name }, onDone }: { signIn: SignIn; onDone(): void }): VNode {
  const rename = (value: FormValues): Promise<void> =>
    request('PATCH', `api/sign-ins/${id}`, { name: value('name') });
  return (
    <Form action={t('Done')} onSubmit={(value) => rename(value).then(onDone)}>
      <p role="alert">{t('Paired: {name} is signed in.', { name })}</p>
      <Field label={t('Name')} name="name" defaultValue={name} maxLength={100} required />
    </Form>
  );
}

export function Pairing({ onDone }: { onDone(): void }): VNode {
  const { value, error } = useLoaded(async () => ({
    known: (await listSignIns()).map(({ id }) => id),
    ...(await request<Code>('POST', 'api/codes')),
  }));
  const [paired, setPaired] = useState<SignIn>();
  useEffect(() => {
    if (!value || paired) return;
    const look = coalesce(async () => {
      const newcomer = (await listSignIns().catch(() => [])).find(({ id }) => !value.known.includes(id));
      if (newcomer) setPaired(newcomer);
    });
    const timer = setInterval(look, POLL_MS);
    return () => clearInterval(timer);
  }, [value, paired]);

  if (paired) return <Paired signIn={paired} onDone={onDone} />;
  if (!value) return <Failure message={error} />;
  return (
    <div class="pairing">
      <QrCode
        text={new URL(pairPath(value.code), document.baseURI).href}
        label={t('QR code of the pairing link')}
      />
      <p class="code" dir="ltr">
        {value.code}
      </p>
      <p class="soft">
        {t(
          'Scan this on the other device, or type the code in its installed app. It works once, until {time}.',
          { time: formatTime(value.expiresAt) },
        )}
      </p>
      {isLoopback(location) && (
        <p class="note">
          {t(
            'A phone cannot reach this address. Open Pushtray at its HTTPS address there, and type the code.',
          )}
        </p>
      )}
    </div>
  );
}
