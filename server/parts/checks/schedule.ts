// When a job is expected: a period after its last success, or by a cron schedule.
import { createRequire } from 'node:module';
import { Cron } from 'croner';
import { translatable } from '../../../src/protocol/translatable.ts';
import { Problem } from '../../base/problem.ts';
import { DAY, MINUTE, SECOND } from '../../base/time.ts';
import type { Tables } from '../../db/tables.ts';

export type Timing = Pick<Tables['checks'], 'period' | 'schedule' | 'time_zone'>;

/** A success this soon before a scheduled time counts for it, since the job's clock may be ahead of ours. */
const EARLY = { mostMs: 5 * MINUTE, shareOfInterval: 1 / 3 };
const SCHEDULE = /^(@[a-z]+|([\w*,/#-]+ ){4}[\w*,/#-]+)$/i;

/** Loaded on demand, since it has all its languages in one file. */
const loadCronstrue = (): typeof import('cronstrue').default =>
  createRequire(import.meta.url)('cronstrue/i18n').default;

function toCron(schedule: string, timeZone: string | null): Cron {
  const [, , day = '', , weekday = ''] = schedule.split(' ');
  // Debian's cron wants both the day and the weekday to fit if either begins with a star, and otherwise one.
  const domAndDow = day.startsWith('*') || weekday.startsWith('*');
  return new Cron(schedule, { timezone: timeZone ?? 'UTC', mode: '5-part', domAndDow });
}

/** Throws unless this is a schedule that has times to come. */
export function nextTimes(schedule: string, timeZone: string | null, after: number, count: number): number[] {
  let times: Date[] = [];
  try {
    if (SCHEDULE.test(schedule)) times = toCron(schedule, timeZone).nextRuns(count, new Date(after));
  } catch {
    // Refused below.
  }
  if (times.length === count) return times.map(Number);
  const message = translatable(
    'A schedule is the five fields that begin a line of a crontab, such as 30 3 * * *, and must name a day that exists.',
  );
  throw new Problem(400, message, { field: 'schedule' });
}

export function nextDue({ period, schedule, time_zone }: Timing, after: number): number {
  if (schedule === null) return after + Number(period) * SECOND;
  return Number(toCron(schedule, time_zone).nextRun(new Date(after)) ?? after + 366 * DAY);
}

export function dueAfterSuccess(timing: Timing, now: number): number {
  const upcoming = nextDue(timing, now);
  if (timing.schedule === null || upcoming - now > EARLY.mostMs) return upcoming;
  const [previous] = toCron(timing.schedule, timing.time_zone).previousRuns(1, new Date(upcoming));
  const isEarly = upcoming - now <= (upcoming - Number(previous ?? 0)) * EARLY.shareOfInterval;
  return isEarly ? nextDue(timing, upcoming) : upcoming;
}

/** Gives the function that says a schedule in a language, or else in English. */
export function wordingIn(locale: string): (schedule: string) => string {
  const cronstrue = loadCronstrue();
  const { language, region } = new Intl.Locale(locale).maximize();
  const known = [`${language}_${region}`, language].find((name) => name in cronstrue.locales) ?? 'en';
  return (schedule) => {
    try {
      return cronstrue.toString(schedule, { locale: known, use24HourTimeFormat: true });
    } catch {
      return schedule;
    }
  };
}
