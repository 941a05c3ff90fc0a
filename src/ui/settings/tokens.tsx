import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { t, translateSentence } from '../../language/page.ts';
import type { Me, Token } from '../../protocol/account.ts';
import { DAY } from '../../protocol/time.ts';
import { Snippet } from '../kit/copy.tsx';
import { Choice, Failure, Field, type FormValues, VERBATIM } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatDay, formatMoment } from '../kit/time.ts';
import { useResource } from '../kit/use-resource.ts';
import { type NewToken, TokenUses } from './token-uses.tsx';

function lifetimes(): [days: string, text: string][] {
  return [
    ['', t('Never')],
    ['7', t('In a week')],
    ['30', t('In 30 days')],
    ['365', t('In a year')],
  ];
}

function rights(isAdmin = false): [right: string, text: string][] {
  const ofAnyone: [string, string][] = [
    ['', t('Only send')],
    ['read', t('Send, and read what you receive')],
    ['silence', t('Send, and silence a topic')],
  ];
  return isAdmin ? [...ofAnyone, ['metrics', t('Only read the metrics')]] : ofAnyone;
}

function describeExpiry(expiresAt: string): string {
  const day = formatDay(expiresAt);
  return Date.parse(expiresAt) < Date.now() ? t('Expired {day}', { day }) : t('Expires {day}', { day });
}

function describe({ topic, send, read, silence, metrics, lastUsedAt, expiresAt }: Token): string {
  return [
    topic && t('Only {topic}', { topic }),
    read && (send === false ? t('Can only read') : t('Can read')),
    metrics && t('Metrics only'),
    silence && t('Can silence'),
    lastUsedAt ? t('Last used {moment}', { moment: formatMoment(lastUsedAt) }) : t('Never used'),
    expiresAt && describeExpiry(expiresAt),
  ]
    .filter(Boolean)
    .join(' · ');
}

function describeRevoking({ send, read }: Token): string {
  if (send === false) return t('Whatever uses it can no longer read.');
  return read
    ? t('Whatever uses it can no longer send or listen.')
    : t('Whatever uses it can no longer send.');
}

function troubleOf({ lastRefusal = '', lastRefusalAt }: Token): string | undefined {
  return (
    lastRefusalAt &&
    t('Last refused {moment}: {cause}', {
      moment: formatMoment(lastRefusalAt),
      cause: translateSentence(lastRefusal),
    })
  );
}

/** It stands above a list of any length, whose button has just had the focus. */
function Secret({ created }: { created: NewToken }): VNode {
  const card = useRef<HTMLDivElement>(null);
  useEffect(() => {
    card.current?.querySelector('button')?.focus({ preventScroll: true });
    card.current?.scrollIntoView();
  }, []);
  return (
    <div ref={card}>
      <Card
        title={t('Your token for {name}', { name: created.name })}
        text={t('Copy it now: it is never shown again.')}
      >
        <Snippet text={created.token} label={t('Copy the token')} />
        {!created.metrics && <TokenUses created={created} />}
      </Card>
    </div>
  );
}

export function Tokens(): VNode {
  const { value, error, change } = useResource<{ tokens: Token[] }>('api/tokens');
  const isAdmin = useResource<Me>('api/me').value?.user.admin;
  const [created, setCreated] = useState<NewToken>();

  async function create(value: FormValues): Promise<void> {
    const days = Number(value('days'));
    const expiresAt = days ? new Date(Date.now() + days * DAY) : undefined;
    setCreated(
      await change('POST', 'api/tokens', {
        name: value('name'),
        topic: value('topic').trim() || undefined,
        read: value('right') === 'read',
        silence: value('right') === 'silence',
        metrics: value('right') === 'metrics',
        expiresAt,
      }),
    );
  }

  return (
    <>
      {created && value?.tokens.some(({ id }) => id === created.id) && (
        <Secret key={created.id} created={created} />
      )}
      <Card
        text={t(
          'A token lets a script or a monitor send. It cannot read your notifications, unless you allow that when you make it.',
        )}
      >
        <Failure message={error} />
        <ul class="entries">
          {value?.tokens.map((token) => (
            <Entry key={token.id} name={token.name} detail={describe(token)} trouble={troubleOf(token)}>
              <FormDialog
                title={t('Revoke {name}', { name: token.name })}
                icon="trash"
                action={t('Revoke')}
                danger
                onSubmit={() => change('DELETE', `api/tokens/${token.id}`)}
              >
                <p>{describeRevoking(token)}</p>
              </FormDialog>
            </Entry>
          ))}
        </ul>
        <FormDialog title={t('New token')} icon="plus" labelled action={t('Create')} onSubmit={create}>
          <Field
            label={t('Name')}
            name="name"
            placeholder={t('Nightly backup')}
            maxLength={100}
            autocomplete="off"
            required
          />
          <div class="fields">
            <Field
              label={t('Only for topic')}
              name="topic"
              placeholder={t('Any')}
              autocomplete="off"
              {...VERBATIM}
            />
            <Choice label={t('Expires')} name="days" options={lifetimes()} />
          </div>
          <Choice label={t('It may')} name="right" options={rights(isAdmin)} />
        </FormDialog>
      </Card>
    </>
  );
}
