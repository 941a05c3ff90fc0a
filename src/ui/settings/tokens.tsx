import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Token } from '../../protocol/account.ts';
import { DAY } from '../../protocol/time.ts';
import { Snippet } from '../kit/copy.tsx';
import { Choice, Failure, Field, type FormValues, VERBATIM } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatDay, formatMoment } from '../kit/time.ts';
import { useResource } from '../kit/use-resource.ts';
import { type NewToken, TokenUses } from './token-uses.tsx';

const LIFETIMES: [days: string, text: string][] = [
  ['', 'Never'],
  ['7', 'In a week'],
  ['30', 'In 30 days'],
  ['365', 'In a year'],
];

const RIGHTS: [read: string, text: string][] = [
  ['', 'Only send'],
  ['yes', 'Send, and read what you receive'],
];

function describe({ topic, read, lastUsedAt, expiresAt }: Token): string {
  const expiry =
    expiresAt && `${Date.parse(expiresAt) < Date.now() ? 'Expired' : 'Expires'} ${formatDay(expiresAt)}`;
  return [
    topic && `Only ${topic}`,
    read && 'Can read',
    lastUsedAt ? `Last used ${formatMoment(lastUsedAt)}` : 'Never used',
    expiry,
  ]
    .filter(Boolean)
    .join(' · ');
}

function troubleOf({ lastRefusal, lastRefusalAt }: Token): string | undefined {
  return lastRefusalAt && `Last refused ${formatMoment(lastRefusalAt)}: ${lastRefusal}`;
}

export function Tokens(): VNode {
  const { value, error, change } = useResource<{ tokens: Token[] }>('api/tokens');
  const [created, setCreated] = useState<NewToken>();

  async function create(value: FormValues): Promise<void> {
    const days = Number(value('days'));
    const expiresAt = days ? new Date(Date.now() + days * DAY) : undefined;
    setCreated(
      await change('POST', 'api/tokens', {
        name: value('name'),
        topic: value('topic').trim() || undefined,
        read: Boolean(value('read')),
        expiresAt,
      }),
    );
  }

  return (
    <>
      {created && value?.tokens.some(({ id }) => id === created.id) && (
        <Card title={`Your token for ${created.name}`} text="Copy it now: it is never shown again.">
          <Snippet text={created.token} label="Copy the token" />
          <TokenUses created={created} />
        </Card>
      )}
      <Card text="A token lets a script or a monitor send. It cannot read your notifications, unless you allow that when you make it.">
        <Failure message={error} />
        <ul class="entries">
          {value?.tokens.map((token) => (
            <Entry key={token.id} name={token.name} detail={describe(token)} trouble={troubleOf(token)}>
              <FormDialog
                title={`Revoke ${token.name}`}
                icon="trash"
                action="Revoke"
                danger
                onSubmit={() => change('DELETE', `api/tokens/${token.id}`)}
              >
                <p>Whatever uses it can no longer send{token.read && ' or listen'}.</p>
              </FormDialog>
            </Entry>
          ))}
        </ul>
        <FormDialog title="New token" icon="plus" labelled action="Create" onSubmit={create}>
          <Field label="Name" name="name" placeholder="Nightly backup" autocomplete="off" required />
          <div class="fields">
            <Field label="Only for topic" name="topic" placeholder="Any" autocomplete="off" {...VERBATIM} />
            <Choice label="Expires" name="days" options={LIFETIMES} />
          </div>
          <Choice label="It may" name="read" options={RIGHTS} />
        </FormDialog>
      </Card>
    </>
  );
}
