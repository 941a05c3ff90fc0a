import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { t } from '../../language/page.ts';
import { HOUR, SECOND } from '../../protocol/time.ts';
import { readComingTime } from '../kit/coming-time.ts';
import { Choice, Field } from '../kit/form.tsx';
import { FormDialog } from '../kit/form-dialog.tsx';
import type { IconName } from '../kit/icon.tsx';
import { formatDuration } from '../kit/time.ts';

interface UntilProps {
  title: string;
  icon: IconName;
  /** The lengths to offer, beside a time of the user's choice. */
  hours: number[];
  onSubmit: (body: { until: Date }) => Promise<unknown>;
  /** Says what will happen. */
  children: ComponentChildren;
}

function Length({ hours }: Pick<UntilProps, 'hours'>): VNode {
  const [chosen, setChosen] = useState(String(hours[0]));
  const options = hours.map((length): [string, string] => [
    String(length),
    formatDuration((length * HOUR) / SECOND),
  ]);
  return (
    <>
      <Choice
        label={t('From now, for')}
        name="hours"
        value={chosen}
        options={[...options, ['', t('Pick a time…')]]}
        onChange={setChosen}
      />
      {!chosen && <Field label={t('Until')} name="until" type="datetime-local" required />}
    </>
  );
}

/** A button that asks until when something is to last. */
export function UntilDialog({ title, icon, hours, onSubmit, children }: UntilProps): VNode {
  return (
    <FormDialog
      title={title}
      icon={icon}
      labelled
      action={t('Save')}
      onSubmit={(value) => {
        const length = Number(value('hours')) * HOUR;
        return onSubmit({ until: new Date(length ? Date.now() + length : readComingTime(value('until'))) });
      }}
    >
      <p>{children}</p>
      <Length hours={hours} />
    </FormDialog>
  );
}
