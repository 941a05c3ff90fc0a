import { NUMBER, parseDuration } from '../../base/duration.ts';
import { quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { DAY, MINUTE, SECOND } from '../../base/time.ts';
import { parseTime } from './clock-time.ts';

const LONGEST_DELAY = 366 * DAY;
/** A time this far past still means "now": clocks differ, and a retry comes late. */
const LATENESS = 5 * MINUTE;
const LONGEST_REPEAT = 30 * DAY;
/** Numbers from here on are Unix times: as a duration this would be decades, and as a time it is in 2001. */
const FIRST_UNIX_TIME = 1e9;

/** A date such as 1/2, which is the first of February in some countries and the second of January in others. */
const AMBIGUOUS_DATE = /(?<![\d/.-])\d{1,2}(\/\d{1,2}|[.-]\d{1,2}[.-]\d+)/;

/** Seconds to a program, but to a person a time of day or a date: `17.00`, `0900`, `20300131`. */
const AMBIGUOUS_NUMBER = /^(\d\d?\.\d\d|0\d{2,5}|20\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}(\d\d)?)?)$/;

async function parseDelay(text: string, now: number): Promise<number | undefined> {
  if (NUMBER.test(text) && Number(text) >= FIRST_UNIX_TIME) {
    return Number(text) * (Number(text) >= FIRST_UNIX_TIME * SECOND ? 1 : SECOND);
  }
  const duration = parseDuration(text.replace(/^\+/, ''));
  return duration === undefined ? parseTime(text, now) : now + duration;
}

function refusal(field: string, text: string, cause: string): Problem {
  return new Problem(400, `${field} ${quote(text)} ${cause}.`, { field });
}

function ambiguous(field: string, text: string): Problem {
  return refusal(
    field,
    text,
    'could be seconds, a time or a date: write it as 90s, 17:00 or 2030-01-31T09:00',
  );
}

/** For a field that names a time, such as ntfy's `at`: a bare number is refused unless it is a Unix time. */
export function assertNoBareNumber(text: string): void {
  if (NUMBER.test(text) && Number(text) < FIRST_UNIX_TIME) throw ambiguous('delay', text);
}

/** A time to come, given as such or as a duration from now. */
export async function readTime(field: string, text: string, now: number): Promise<number> {
  if (AMBIGUOUS_NUMBER.test(text)) throw ambiguous(field, text);
  if (AMBIGUOUS_DATE.test(text))
    throw refusal(field, text, 'could be day first or month first: write it as 2030-01-31');
  const time = await parseDelay(text, now);
  if (time === undefined) {
    throw refusal(
      field,
      text,
      'is neither a duration such as 30m or 2 days, nor a time such as 2030-01-31T09:00Z or 9am',
    );
  }
  if (time < now - LATENESS) throw refusal(field, text, 'is in the past');
  return Math.round(time);
}

/** When a notification with this `delay` is due. */
export async function readDelay(text: string, now: number): Promise<number> {
  const dueAt = await readTime('delay', text, now);
  if (dueAt > now + LONGEST_DELAY) throw refusal('delay', text, 'is more than a year away');
  return dueAt;
}

/** Seconds between alerts, or nothing for a `repeat` that is turned off. */
export function readRepeat(text: string): number | undefined {
  const duration = /^(false|no|off)$/i.test(text) ? 0 : parseDuration(text);
  if (duration === 0) return undefined;
  if (duration === undefined || duration < SECOND || duration > LONGEST_REPEAT) {
    const message = `repeat ${quote(text)} must be a duration from 1 second to 30 days, such as 10m.`;
    throw new Problem(400, message, { field: 'repeat' });
  }
  return duration / SECOND;
}
