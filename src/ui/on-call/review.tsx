import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatNumber, t } from '../../language/page.ts';
import type { Review } from '../../protocol/on-call.ts';
import { mayMakeRules, patternFor } from '../detail/rule.tsx';
import { Choice, Failure } from '../kit/form.tsx';
import { Icon } from '../kit/icon.tsx';
import { Card, Entry } from '../kit/screen.tsx';
import { formatElapsed, formatShortDay } from '../kit/time.ts';
import { useLoaded } from '../kit/use-loaded.ts';
import { useResource } from '../kit/use-resource.ts';
import { ownZone } from '../kit/zones.ts';
import { onCallPath, rulesPath } from '../route.ts';
import { topicPath } from '../topics/paths.ts';
import './review.css';

const PERIODS = [7, 30];

const dayOf = (date = ''): string => formatShortDay(`${date}T12:00`);
const countAlarms = (count: number): string =>
  t('{count, plural, one {# alarm} other {# alarms}}', { count });

function Chart({ days }: Pick<Review, 'days'>): VNode {
  const most = Math.max(1, ...days.map(({ alarms }) => alarms));
  return (
    <figure class="chart">
      <ol aria-label={t('Alarms by day')}>
        {days.map(({ date, alarms, atNight }) => {
          const text = t('{day}: {alarms}, {atNight, number} at night', {
            day: dayOf(date),
            alarms: countAlarms(alarms),
            atNight,
          });
          return (
            <li key={date} title={text}>
              <span class="offscreen">{text}</span>
              <small aria-hidden="true">
                {alarms > 0 && (days.length <= 7 || alarms === most) && formatNumber(alarms)}
              </small>
              <span class="by-day" style={{ '--share': (alarms - atNight) / most }} />
              <span class="at-night" style={{ '--share': atNight / most }} />
            </li>
          );
        })}
      </ol>
      <figcaption>
        <span>{dayOf(days[0]?.date)}</span>
        <span class="legend">{t('At night, 22:00 to 7:00')}</span>
        <span>{dayOf(days.at(-1)?.date)}</span>
      </figcaption>
    </figure>
  );
}

function Figures({ days, escalated, secondsToTake, secondsToClose }: Review): VNode {
  const total = (part: 'alarms' | 'atNight'): string =>
    formatNumber(days.reduce((sum, day) => sum + day[part], 0));
  const elapsed = (seconds?: number): string => (seconds === undefined ? '–' : formatElapsed(seconds));
  const figures = [
    [t('Alarms'), total('alarms')],
    [t('At night'), total('atNight')],
    [t('Escalated'), formatNumber(escalated)],
    [t('Median time to take'), elapsed(secondsToTake)],
    [t('Median time to close'), elapsed(secondsToClose)],
  ];
  return (
    <dl class="figures">
      {figures.map(([name, figure]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}

function Noisiest({ topic, noisiest }: { topic: string } & Pick<Review, 'noisiest'>): VNode {
  const isOffered = useLoaded(() => mayMakeRules(topic), [topic]).value;
  // The server cuts a long title short.
  const pathFor = (title: string): string =>
    rulesPath({ topic, match: patternFor(title.replace(/…$/, '*')), back: onCallPath(topic) });
  return (
    <Card title={t('The noisiest')}>
      <ol class="entries">
        {noisiest.map(({ title, alarms }) => (
          <Entry key={title} name={title || t('Notification')} detail={countAlarms(alarms)}>
            {isOffered && (
              <a
                class="button"
                data-tone="quiet"
                href={pathFor(title)}
                aria-label={`${t('Make a rule')}: ${title}`}
              >
                <Icon name="filter" />
                {t('Make a rule')}
              </a>
            )}
          </Entry>
        ))}
      </ol>
    </Card>
  );
}

export function ReviewCards({ topic }: { topic: string }): VNode {
  const [days, setDays] = useState(String(PERIODS[0]));
  const { value: review, error } = useResource<Review>(
    `${topicPath(topic)}/review?${new URLSearchParams({ days, timeZone: ownZone() })}`,
  );
  return (
    <>
      <Card title={t('Review')}>
        <Choice
          label={t('Period')}
          value={days}
          options={PERIODS.map((count) => [
            String(count),
            t('{count, plural, other {The last # days}}', { count }),
          ])}
          onChange={setDays}
        />
        <Failure message={error} />
        {review && <Chart days={review.days} />}
        {review && <Figures {...review} />}
        {review?.isCut && (
          <p class="soft">{t('There were too many alarms, so only the newest are counted.')}</p>
        )}
      </Card>
      {review && review.noisiest.length > 0 && <Noisiest topic={topic} noisiest={review.noisiest} />}
    </>
  );
}
