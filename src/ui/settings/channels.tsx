import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t, translateSentence } from '../../language/page.ts';
import { channelName } from '../../protocol/channel-names.ts';
import type { ChannelTest, NewChannel, UserChannel } from '../../protocol/channels.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Snippet } from '../kit/copy.tsx';
import { Failure } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { Card } from '../kit/screen.tsx';
import { type Resource, useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import {
  describeWait,
  readService,
  readWhen,
  ServiceFields,
  subjects,
  WhenFields,
} from './channel-fields.tsx';

const PATH = 'api/me/channels';

interface ChannelProps extends Pick<Resource<unknown>, 'change'> {
  channel: UserChannel;
  /** Only for a webhook that has just been added. */
  secret: string | undefined;
}

function ChannelCard({ channel, secret, change }: ChannelProps): VNode {
  const [{ toasts }, testing] = [useApp(), useTask()];
  const { id, type, label, after, minPriority, lastError, disabled } = channel;
  const [path, service] = [`${PATH}/${id}`, channelName(type)];
  const name = label ? `${service} · ${label}` : service;
  const trouble = lastError && t('The last try failed. {cause}', { cause: translateSentence(lastError) });

  async function test(): Promise<void> {
    const { ok } = await change<ChannelTest>('POST', `${path}/test`);
    if (ok) toasts.say(t('{service} has accepted the test', { service }));
  }

  return (
    <Card
      title={name}
      text={t('{ifSomething} {isStillOpen}, also send it by {service}.', {
        ifSomething: subjects()[minPriority],
        isStillOpen: describeWait(after),
        service,
      })}
    >
      {secret && (
        <>
          <p>{t('Copy it now: it is never shown again.')}</p>
          <Snippet text={secret} label={t('Copy the signing secret')} />
        </>
      )}
      {!testing.busy && <Failure message={testing.error ?? trouble} />}
      {disabled && <p>{t('It is off until a test succeeds.')}</p>}
      <div class="buttons">
        <Button icon="send" busy={testing.busy} onClick={() => testing.run(test)}>
          {t('Send a test')}
        </Button>
        <FormDialog
          title={t('Change {name}', { name })}
          icon="clock"
          action={t('Save')}
          onSubmit={(value) => change('PATCH', path, readWhen(value))}
        >
          <WhenFields {...channel} />
        </FormDialog>
        <FormDialog
          title={t('Remove {name}', { name })}
          icon="trash"
          action={t('Remove')}
          danger
          onSubmit={() => change('DELETE', path)}
        >
          <p>{t('Nothing more is sent there, and the links that it has carried stop working.')}</p>
        </FormDialog>
      </div>
    </Card>
  );
}

export function Channels(): VNode {
  const { value, error, change } = useResource<{ channels: UserChannel[] }>(PATH);
  const [added, setAdded] = useState<NewChannel>();
  return (
    <>
      <Card
        text={t(
          'A web app cannot ring an iPhone in Focus or on silent. For what must wake you, add a service that can. What escalates to you goes there whatever its priority.',
        )}
      >
        <Failure message={error} />
        <FormDialog
          title={t('New channel')}
          icon="plus"
          labelled
          action={t('Add')}
          onSubmit={async (value) =>
            setAdded(await change('POST', PATH, { ...readService(value), ...readWhen(value) }))
          }
        >
          <WhenFields after={120} minPriority={5} />
          <ServiceFields />
        </FormDialog>
      </Card>
      {[...(value?.channels ?? [])].reverse().map((channel) => (
        <ChannelCard
          key={channel.id}
          channel={channel}
          secret={channel.id === added?.id ? added.secret : undefined}
          change={change}
        />
      ))}
    </>
  );
}
