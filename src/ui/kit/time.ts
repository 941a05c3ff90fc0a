import { DAY, HOUR, MINUTE, SECOND } from '../../protocol/time.ts';

/** Times as the user's locale and time zone write them. */
type Moment = Date | string | number;

// Making a formatter costs far more than using one, and a list formats a time per row.
const formatters = new Map<string, Intl.DateTimeFormat>();

function format(moment: Moment, options: Intl.DateTimeFormatOptions): string {
  const key = JSON.stringify(options);
  const formatter = formatters.get(key) ?? new Intl.DateTimeFormat(undefined, options);
  formatters.set(key, formatter);
  return formatter.format(new Date(moment));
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
export function formatDay(moment: Moment, now: Moment = Date.now()): string {
  const days = daysBetween(now, moment);
  if (Math.abs(days) <= 1)
    return new Intl.RelativeTimeFormat(undefined, { numeric: 'auto' }).format(days, 'day');
  return new Date(moment).getFullYear() === new Date(now).getFullYear()
    ? format(moment, { weekday: 'long', month: 'long', day: 'numeric' })
    : format(moment, { dateStyle: 'long' });
}

export function formatMoment(moment: Moment): string {
  return `${formatDay(moment)}, ${formatTime(moment)}`;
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
  return ((seconds * SECOND) / ms).toLocaleString('en', { style: 'unit', unit, unitDisplay: 'long' });
}
