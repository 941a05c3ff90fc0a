import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { t } from '../../language/page.ts';
import type { Topics } from '../../protocol/account.ts';
import type { Check, SchedulePreview } from '../../protocol/checks.ts';
import { SECOND } from '../../protocol/time.ts';
import { useApp } from '../app.ts';
import { priorityNames, topicName } from '../inbox/wording.ts';
import { Choice, Field, Form, VERBATIM } from '../kit/form.tsx';
import { formatDuration, formatMoment } from '../kit/time.ts';
import { useLoaded } from '../kit/use-loaded.ts';
import { useResource } from '../kit/use-resource.ts';
import { useSettled } from '../kit/use-settled.ts';
import { ownZone, zoneOptions } from '../kit/zones.ts';
import { isInbox } from '../topics/roles.ts';
import { describePeriod } from './wording.ts';

const PERIODS = [1, 5, 15, 60, 360, 1440, 10_080, 44_640].map((minutes) => minutes * 60);
const GRACES = [1, 5, 15, 30, 60, 180, 360, 720, 1440].map((minutes) => minutes * 60);
const FIRST = { period: 86_400, grace: 3600, priority: 4, schedule: '30 3 * * *' };
const BY_SCHEDULE = 'schedule';

/** `own` may be a duration that was set through the API. */
function durations(usual: number[], own: number | undefined): number[] {
  return [...new Set([...usual, own ?? []].flat())].sort((a, b) => a - b);
}

interface Timing {
  period?: number;
  schedule?: string;
  timeZone: string;
}

async function preview({ period, schedule = '', timeZone }: Timing): Promise<SchedulePreview> {
  if (!period)
    return request(
      'GET',
      `api/checks/schedule?${new URLSearchParams({ schedule: schedule || '-', timeZone })}`,
    );
  const next = [1, 2, 3].map((count) => new Date(Date.now() + count * period * SECOND).toISOString());
  return { inWords: describePeriod(period), next };
}

function NextTimes({ timing }: { timing: Timing }): VNode {
  const settled = useSettled(JSON.stringify(timing));
  const { value, error } = useLoaded(() => preview(JSON.parse(settled)), [settled]);
  return (
    <div role="status">
      {error ? (
        <small class="trouble">{error}</small>
      ) : (
        <>
          <p>{value?.inWords}</p>
          <ul class="next-times soft">
            {value?.next.map((time) => (
              <li key={time}>{formatMoment(time)}</li>
            ))}
          </ul>
        </>
      )}
    </div>
  );
}

function TopicChoice(): VNode {
  const { user } = useApp().status.value;
  const { topics = [] } = useResource<Topics>('api/topics').value ?? {};
  const shared = topics
    .filter(({ name, role }) => role !== 'reader' && !isInbox(name))
    .map(({ name }) => name);
  const options = [`@${user}`, ...shared].map((name): [string, string] => [name, topicName(name, user)]);
  return <Choice label={t('Topic')} name="topic" options={options} />;
}

interface CheckFormProps {
  /** Without it, the form makes a check. */
  check?: Check;
  onSubmit: (settings: object) => Promise<void>;
}

export function CheckForm({ check, onSubmit }: CheckFormProps): VNode {
  const [period, setPeriod] = useState(check ? check.period : FIRST.period);
  const [schedule, setSchedule] = useState(check?.schedule ?? FIRST.schedule);
  const [timeZone, setTimeZone] = useState(check?.timeZone ?? ownZone());
  const timing: Timing = period ? { period, timeZone } : { schedule, timeZone };
  const intervals = durations(PERIODS, check?.period).map((seconds): [string, string] => [
    String(seconds),
    t('Once in {duration}', { duration: formatDuration(seconds) }),
  ]);

  return (
    <Form
      action={check ? t('Save') : t('Make')}
      onSubmit={(value) =>
        onSubmit({
          ...{ name: value('name'), ...timing, grace: value('grace'), priority: value('priority') },
          topic: value('topic') || undefined,
        })
      }
    >
      <Field
        label={t('Name')}
        name="name"
        defaultValue={check?.name}
        placeholder={t('Nightly backup')}
        autocomplete="off"
        required
      />
      <Choice
        label={t('How often it runs')}
        value={String(period ?? BY_SCHEDULE)}
        options={[...intervals, [BY_SCHEDULE, t('By a cron schedule')]]}
        onChange={(chosen) => setPeriod(Number(chosen) || undefined)}
      />
      {!period && (
        <div class="fields">
          <Field
            label={t('Cron schedule')}
            value={schedule}
            dir="ltr"
            autocomplete="off"
            required
            onInput={({ currentTarget }) => setSchedule(currentTarget.value)}
            {...VERBATIM}
          />
          <Choice
            label={t('The job’s time zone')}
            value={timeZone}
            options={zoneOptions(timeZone)}
            onChange={setTimeZone}
          />
        </div>
      )}
      <NextTimes timing={timing} />
      <Choice
        label={t('How long it may be late, or run')}
        name="grace"
        value={String(check?.grace ?? FIRST.grace)}
        options={durations(GRACES, check?.grace).map((seconds) => [String(seconds), formatDuration(seconds)])}
      />
      <details class="check-more">
        <summary>{t('More')}</summary>
        <div class="fields">
          {!check && <TopicChoice />}
          <Choice
            label={t('Priority')}
            name="priority"
            value={String(check?.priority ?? FIRST.priority)}
            options={Object.entries(priorityNames())}
          />
        </div>
      </details>
    </Form>
  );
}
