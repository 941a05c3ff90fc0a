// The form of a channel, which reads as a sentence.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { channelName } from '../../protocol/channel-names.ts';
import type { UserChannel } from '../../protocol/channels.ts';
import { Choice, Field, type FormValues, VERBATIM } from '../kit/form.tsx';
import { formatDuration } from '../kit/time.ts';

type When = Pick<UserChannel, 'after' | 'minPriority'>;

interface Service {
  about: string;
  fields: { name: string; label: string; hint?: string; placeholder?: string; isOptional?: true }[];
}

const WAITS = [0, 60, 120, 300, 600, 1800, 3600];

function services(): Record<string, Service> {
  const url = (placeholder: string) => ({ name: 'url', label: t('Address'), placeholder });
  return {
    pushover: {
      about: t('Rings an iPhone in Focus or on silent, once Critical Alerts are on in Pushover’s app.'),
      fields: [
        { name: 'user', label: t('User key') },
        {
          name: 'token',
          label: t('Token'),
          hint: t('Of an application that you have created at pushover.net.'),
        },
      ],
    },
    ntfy: {
      about: t(
        'Rings an Android phone without Google. Whoever can read the topic can handle what is sent there.',
      ),
      fields: [
        url('https://ntfy.example.com/alarms'),
        { name: 'token', label: t('Token, if it needs one'), isOptional: true },
      ],
    },
    telegram: {
      about: t('Make a bot with BotFather, and write to it once.'),
      fields: [
        { name: 'token', label: t('Token') },
        { name: 'chatId', label: t('The chat’s number'), placeholder: '123456789' },
      ],
    },
    apprise: {
      about: t('Your own Apprise API passes it on as a call, an SMS, or to any other service.'),
      fields: [
        url('https://apprise.example.com/notify/alarms'),
        { name: 'tag', label: t('Tag, if it needs one'), isOptional: true },
      ],
    },
    webhook: {
      about: t('A signed POST to a program of your own.'),
      fields: [url('https://example.com/hook')],
    },
  };
}

/** What the sentence is about, by the lowest priority. */
export function subjects(): Record<When['minPriority'], string> {
  return {
    5: t('If something urgent'),
    4: t('If something of high or urgent priority'),
    3: t('If something of normal priority or higher'),
    2: t('If something of low priority or higher'),
    1: t('If anything'),
  };
}

export function describeWait(seconds: number): string {
  return seconds > 0
    ? t('is still open after {duration}', { duration: formatDuration(seconds) })
    : t('comes in');
}

export function WhenFields({ after, minPriority }: When): VNode {
  const waits = [...new Set([...WAITS, after])].sort((a, b) => a - b);
  return (
    <>
      <Choice
        inline
        label={t('Priority')}
        name="minPriority"
        value={String(minPriority)}
        options={Object.entries(subjects()).reverse()}
      />
      <Choice
        inline
        label={t('Waiting time')}
        name="after"
        value={String(after)}
        options={waits.map((wait) => [String(wait), describeWait(wait)])}
      />
    </>
  );
}

export function ServiceFields(): VNode {
  const [type, setType] = useState('pushover');
  const all = services();
  return (
    <>
      <Choice
        inline
        label={t('Service')}
        name="type"
        value={type}
        options={Object.keys(all).map((one) => [
          one,
          t('also send it by {service}', { service: channelName(one) }),
        ])}
        onChange={setType}
      />
      <p class="soft">{all[type]?.about}</p>
      {all[type]?.fields.map(({ isOptional, ...field }) => (
        <Field
          key={`${type} ${field.name}`}
          {...field}
          required={!isOptional}
          dir="ltr"
          autocomplete="off"
          {...VERBATIM}
        />
      ))}
    </>
  );
}

export function readWhen(value: FormValues): Record<keyof When, number> {
  return { after: Number(value('after')), minPriority: Number(value('minPriority')) };
}

export function readService(value: FormValues): object {
  const type = value('type');
  return {
    type,
    ...Object.fromEntries(services()[type]?.fields.map(({ name }) => [name, value(name)]) ?? []),
  };
}
