import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { countItems, type Row } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { readComingTime } from '../kit/coming-time.ts';
import { Dialog } from '../kit/dialog.tsx';
import { Field, Form } from '../kit/form.tsx';
import { formatMoment } from '../kit/time.ts';
import { PriorityLabel } from './labels.tsx';
import { snoozeTimes } from './snooze-times.ts';
import { headlineOf } from './wording.ts';

interface SnoozeDialogProps {
  rows: Row[];
  onSnooze: (until: number) => void;
  onClose: () => void;
}

/** Names what will be snoozed, since the dialog covers the list and a replacement may arrive meanwhile. */
function Subject({ rows }: { rows: Row[] }): VNode {
  const item = rows.length === 1 ? rows[0]?.item : undefined;
  return (
    <p class="labels snooze-subject" aria-live="polite">
      <bdi>
        {item ? headlineOf(item) : t('{count, plural, other {# selected}}', { count: countItems(rows) })}
      </bdi>
      {item && <PriorityLabel priority={item.priority} />}
    </p>
  );
}

export function SnoozeDialog({ rows, onSnooze, onClose }: SnoozeDialogProps): VNode {
  const [picking, setPicking] = useState(false);

  return (
    <Dialog title={t('Snooze')} onClose={onClose}>
      <Subject rows={rows} />
      <div class="menu">
        {snoozeTimes(new Date()).map(({ name, until }) => (
          <button key={name} type="button" onClick={() => onSnooze(until)}>
            {name} <small>{formatMoment(until)}</small>
          </button>
        ))}
        <button type="button" aria-expanded={picking} onClick={() => setPicking(!picking)}>
          {t('Pick a time…')}
        </button>
      </div>
      {picking && (
        <Form action={t('Snooze')} onSubmit={(value) => onSnooze(readComingTime(value('until')))}>
          <Field label={t('Until')} name="until" type="datetime-local" required />
        </Form>
      )}
    </Dialog>
  );
}
