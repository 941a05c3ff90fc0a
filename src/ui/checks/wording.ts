import { t } from '../../language/page.ts';
import type { Check } from '../../protocol/checks.ts';
import { formatDuration, formatMoment } from '../kit/time.ts';

export function stateName({ state }: Check): string {
  return {
    new: t('Not seen yet'),
    up: t('On time'),
    running: t('Running'),
    late: t('Late'),
    down: t('Down'),
    paused: t('Paused'),
  }[state];
}

export function describePeriod(seconds: number): string {
  return t('{duration} after each success', { duration: formatDuration(seconds) });
}

export function describeTiming({ period, scheduleInWords, timeZone }: Check): string {
  return period ? describePeriod(period) : `${scheduleInWords} (${timeZone})`;
}

export function describeTimes({ lastSeenAt, dueAt }: Check): string[] {
  const seen = lastSeenAt
    ? t('Last seen: {moment}', { moment: formatMoment(lastSeenAt) })
    : t('Last seen: never');
  return dueAt ? [seen, t('Due {moment}', { moment: formatMoment(dueAt) })] : [seen];
}
