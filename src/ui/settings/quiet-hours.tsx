import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Me, QuietHours } from '../../protocol/account.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Choice, Failure, Field, Form, type FormValues } from '../kit/form.tsx';
import { Card } from '../kit/screen.tsx';
import { useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { ownZone, zoneOptions } from '../kit/zones.ts';

export function QuietHoursForm(): VNode {
  const { toasts } = useApp();
  const { value: me, error, change } = useResource<Me>('api/me');
  const task = useTask();
  if (!me) return <Failure message={error} />;
  const { start, end, timeZone } = me.quietHours ?? { start: '22:00', end: '07:00', timeZone: ownZone() };

  async function save(hours: QuietHours | null): Promise<void> {
    if (hours && hours.start === hours.end) throw new Error(t('Choose two different times.'));
    await change('PUT', 'api/me/quiet-hours', hours);
    toasts.say(hours ? t('Quiet hours are set') : t('Quiet hours are off'));
  }
  const submit = (value: FormValues): Promise<void> =>
    save({ start: value('start'), end: value('end'), timeZone: value('zone') });

  return (
    <Card
      title={me.quietHours ? t('On, every day') : t('Off')}
      text={t(
        'Urgent notifications break through. The rest wait in your list, and one summary comes afterwards.',
      )}
    >
      <Form action={me.quietHours ? t('Save') : t('Turn on quiet hours')} onSubmit={submit}>
        <div class="fields">
          <Field label={t('From')} name="start" type="time" defaultValue={start} required />
          <Field label={t('Until')} name="end" type="time" defaultValue={end} required />
        </div>
        <Choice label={t('Time zone')} name="zone" value={timeZone} options={zoneOptions(timeZone)} />
      </Form>
      <Failure message={task.error} />
      {me.quietHours && (
        <Button tone="quiet" busy={task.busy} onClick={() => task.run(() => save(null))}>
          {t('Turn off quiet hours')}
        </Button>
      )}
    </Card>
  );
}
