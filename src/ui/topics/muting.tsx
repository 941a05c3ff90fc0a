import type { VNode } from 'preact';
import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import type { TopicPreferences } from '../../protocol/account.ts';
import { HOUR } from '../../protocol/time.ts';
import { useApp } from '../app.ts';
import { topicName } from '../inbox/wording.ts';
import { IconButton } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Choice, Form, type FormValues } from '../kit/form.tsx';
import { formatMoment } from '../kit/time.ts';
import { topicPath } from './paths.ts';

type Muted = TopicPreferences['muted'];

/** The choices for muting. A temporary one has its number of hours as its value. */
function mutings(): [string, string][] {
  return [
    ['1', t('Mute for an hour')],
    ['8', t('Mute for 8 hours')],
    ['24', t('Mute for a day')],
    ['168', t('Mute for a week')],
    ['always', t('Muted for good')],
  ];
}

function toMuted(choice: string): Muted {
  return Number(choice) ? new Date(Date.now() + Number(choice) * HOUR).toISOString() : choice === 'always';
}

export function MutingChoice({ muted, onChange }: { muted: Muted; onChange: (muted: Muted) => void }): VNode {
  const until: [string, string][] =
    typeof muted === 'string' ? [['until', t('Muted until {moment}', { moment: formatMoment(muted) })]] : [];
  return (
    <Choice
      label={t('Alerts')}
      value={until.length > 0 ? 'until' : muted ? 'always' : 'off'}
      options={[...until, ['off', t('On')], ...mutings()]}
      onChange={(choice) => onChange(toMuted(choice))}
    />
  );
}

export function MuteButton({ topic, onClick }: { topic: string; onClick(): void }): VNode {
  const label = t('Mute {topic}', { topic: topicName(topic, useApp().status.value.user) });
  return <IconButton icon="muted" label={label} onClick={onClick} />;
}

export function MuteDialog({ topic, onClose }: { topic: string; onClose(): void }): VNode {
  const { status, toasts } = useApp();
  const title = topicName(topic, status.value.user);

  async function mute(value: FormValues): Promise<void> {
    const muted = toMuted(value('hours'));
    await request('PATCH', topicPath(topic), { muted });
    toasts.say(
      typeof muted === 'string'
        ? t('{topic} is muted until {moment}', { topic: title, moment: formatMoment(muted) })
        : t('{topic} is muted', { topic: title }),
    );
    onClose();
  }

  return (
    <Dialog title={t('Mute {topic}', { topic: title })} onClose={onClose}>
      <Form action={t('Mute')} onSubmit={mute}>
        <p>
          {t(
            'What is sent there still reaches your list, with no alert. You can undo this under Settings, Topics.',
          )}
        </p>
        <Choice label={t('Alerts')} name="hours" options={mutings()} />
      </Form>
    </Dialog>
  );
}
