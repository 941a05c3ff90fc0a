import type { VNode } from 'preact';
import { request } from '../../history/api.ts';
import type { TopicPreferences } from '../../protocol/account.ts';
import { HOUR } from '../../protocol/time.ts';
import { useApp } from '../app.ts';
import { topicName } from '../inbox/wording.ts';
import { Choice, type FormValues } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import { formatMoment } from '../kit/time.ts';
import { topicPath } from './paths.ts';

type Muted = TopicPreferences['muted'];

/** By the number of hours, where that has an end. */
const MUTINGS: [string, string][] = [
  ['1', 'Mute for an hour'],
  ['8', 'Mute for 8 hours'],
  ['24', 'Mute for a day'],
  ['168', 'Mute for a week'],
  ['always', 'Muted for good'],
];

function toMuted(choice: string): Muted {
  return Number(choice) ? new Date(Date.now() + Number(choice) * HOUR).toISOString() : choice === 'always';
}

export function MutingChoice({ muted, onChange }: { muted: Muted; onChange: (muted: Muted) => void }): VNode {
  const until: [string, string][] =
    typeof muted === 'string' ? [['until', `Muted until ${formatMoment(muted)}`]] : [];
  return (
    <Choice
      label="Alerts"
      value={until.length > 0 ? 'until' : muted ? 'always' : 'off'}
      options={[...until, ['off', 'On'], ...MUTINGS]}
      onChange={(choice) => onChange(toMuted(choice))}
    />
  );
}

export function MuteButton({ topic }: { topic: string }): VNode {
  const { status, toasts } = useApp();
  const title = topicName(topic, status.value.user);

  async function mute(value: FormValues): Promise<void> {
    const muted = toMuted(value('hours'));
    await request('PATCH', topicPath(topic), { muted });
    toasts.say(`${title} is muted${typeof muted === 'string' ? ` until ${formatMoment(muted)}` : ''}`);
  }

  return (
    <FormDialog title={`Mute ${title}`} icon="muted" action="Mute" onSubmit={mute}>
      <p>
        What is sent there still reaches your list, with no alert. You can undo this under Settings, Topics.
      </p>
      <Choice label="Alerts" name="hours" options={MUTINGS} />
    </FormDialog>
  );
}
