// Who is working on the opened notification, and the ways to change that.
import type { VNode } from 'preact';
import { isUnsettled } from '../../history/item.ts';
import type { Row } from '../../history/row.ts';
import { rich, t } from '../../language/page.ts';
import { LIMITS } from '../../protocol/limits.ts';
import { HOUR, SECOND, TAKE_MS } from '../../protocol/time.ts';
import { useApp } from '../app.ts';
import { Button } from '../kit/button.tsx';
import { Dialog } from '../kit/dialog.tsx';
import { Choice, Field, Form, type FormValues } from '../kit/form.tsx';
import { formatDuration, formatLater } from '../kit/time.ts';

const LENGTHS = [0.25, 0.5, 1, 2, 4, 8, LIMITS.takeHours].map((hours) => hours * HOUR);

export function TakeCard({ row, onExtend }: { row: Row; onExtend(): void }): VNode | null {
  const { status, triage } = useApp();
  const { takenBy } = row.item;
  if (!takenBy || !isUnsettled(row.item)) return null;
  const { user, note } = takenBy;
  const time = formatLater(takenBy.until, Date.now());
  const isOwn = user === status.value.user;
  return (
    <section class="take">
      <p>
        <strong>
          {isOwn
            ? t('You are on it until {time}', { time })
            : rich('<bdi>{user}</bdi> is on it until {time}', { user, time })}
        </strong>
        {note && <span dir="auto">{note}</span>}
      </p>
      {isOwn ? (
        <div class="buttons" key="own">
          <Button icon="clock" onClick={onExtend}>
            {t('Extend, or add a note')}
          </Button>
          <Button icon="undo" onClick={() => triage.take(row, {})}>
            {t('Give back')}
          </Button>
        </div>
      ) : (
        <div class="buttons" key="other">
          <Button icon="hand" onClick={() => triage.take(row)}>
            {t('Take over')}
          </Button>
        </div>
      )}
    </section>
  );
}

export function ExtendDialog({ row, onClose }: { row: Row; onClose(): void }): VNode {
  const { triage } = useApp();

  async function extend(value: FormValues): Promise<void> {
    await triage.take(row, { until: Date.now() + Number(value('ms')), note: value('note').trim() });
    onClose();
  }

  return (
    <Dialog title={t('Extend, or add a note')} onClose={onClose}>
      <Form action={t('Save')} onSubmit={extend}>
        <Choice
          label={t('From now, for')}
          name="ms"
          value={String(TAKE_MS)}
          options={LENGTHS.map((ms) => [String(ms), formatDuration(ms / SECOND)])}
        />
        <Field
          label={t('Note for the others')}
          name="note"
          defaultValue={row.item.takenBy?.note}
          maxLength={LIMITS.noteCharacters}
          autocomplete="off"
        />
      </Form>
    </Dialog>
  );
}
