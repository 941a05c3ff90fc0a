// Times as the user's language and time zone write them.
import { formatNumber, locale, t } from '../../language/page.ts';
import { formatters } from '../../protocol/language.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../protocol/time.ts';

type Moment = Date | string | number;

function format(moment: Moment, options: Intl.DateTimeFormatOptions): string {
  return formatters.getDateTimeFormat(locale(), options).format(new Date(moment));
}

/** Midnights between two moments. Rounded, as a day can have 23 or 25 hours. */
export function daysBetween(from: Moment, to: Moment): number {
  const midnight = (moment: Moment): number => new Date(moment).setHours(0, 0, 0, 0);
  return Math.round((midnight(to) - midnight(from)) / DAY);
}

export function formatTime(moment: Moment): string {
  return format(moment, { timeStyle: 'short' });
}

export function formatPreciseTime(moment: Moment): string {
  return format(moment, { timeStyle: 'medium' });
}

/** "today", "yesterday" or "tomorrow", else the date, with its year if that is not this one. */
export function formatDay(moment: Moment): string {
  const now = Date.now();
  const days = daysBetween(now, moment);
  if (Math.abs(days) <= 1)
    return new Intl.RelativeTimeFormat(locale(), { numeric: 'auto' }).format(days, 'day');
  return new Date(moment).getFullYear() === new Date(now).getFullYear()
    ? format(moment, { weekday: 'long', month: 'long', day: 'numeric' })
    : format(moment, { dateStyle: 'long' });
}

export function formatShortDay(moment: Moment): string {
  return format(moment, { month: 'short', day: 'numeric' });
}

export function formatMoment(moment: Moment, time = formatTime(moment)): string {
  return t('{day}, {time}', { day: formatDay(moment), time });
}

/** The time alone if it is on the same day as `since`. */
export function formatLater(moment: Moment, since: Moment): string {
  return daysBetween(since, moment) === 0 ? formatTime(moment) : formatMoment(moment);
}

/** From a first time to a last, as `formatLater` writes them; with seconds where the minutes are the same. */
export function formatSpan(first: number, last: number, since: Moment): string {
  const [from, to] = [formatLater(first, since), formatLater(last, since)];
  const needsSeconds = from === to && daysBetween(since, last) === 0;
  return (needsSeconds ? [first, last].map(formatPreciseTime) : [from, to]).join(' – ');
}

const UNITS = Object.entries({ day: DAY, hour: HOUR, minute: MINUTE });

/** In the largest unit that says it exactly. */
export function formatDuration(seconds: number): string {
  const [unit, ms] = UNITS.find(([, ms]) => (seconds * SECOND) % ms === 0) ?? ['second', SECOND];
  return formatNumber((seconds * SECOND) / ms, { style: 'unit', unit, unitDisplay: 'long' });
}

/** A measured time, rounded in the largest unit of which it has two. */
export function formatElapsed(seconds: number): string {
  const [unit, ms] = UNITS.find(([, ms]) => seconds * SECOND >= 2 * ms) ?? ['second', SECOND];
  return formatNumber((seconds * SECOND) / ms, {
    style: 'unit',
    unit,
    unitDisplay: 'long',
    maximumFractionDigits: 1,
  });
}
