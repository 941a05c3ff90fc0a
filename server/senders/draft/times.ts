import { quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../base/time.ts';

const LONGEST_DELAY = 366 * DAY;
/** A time this far past still means "now": clocks differ, and a retry comes late. */
const LATENESS = 5 * MINUTE;
const LONGEST_REPEAT = 30 * DAY;
/** As a duration this would be decades, and as a Unix time it is 2001. */
const FIRST_UNIX_TIME = 1e9;

const UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

const NUMBER = /^\d+(\.\d+)?$/;
const AMOUNT = /(\d+(?:\.\d+)?) ?([a-z]+)[ ,]*/g;
/** The first of February in some countries, and the second of January in others. */
const AMBIGUOUS_DATE = /(?<![\d/.-])\d{1,2}(\/\d{1,2}|[.-]\d{1,2}[.-]\d+)/;

/** Milliseconds, from `90`, `1h30m`, `1.5h` or `2 days`. */
function parseDuration(text: string): number | undefined {
  if (NUMBER.test(text)) return Number(text) * SECOND;
  let total = 0;
  const rest = text.toLowerCase().replace(AMOUNT, (whole, amount: string, word: string) => {
    const unit = UNITS.find(([name]) => name.test(word))?.[1];
    total += Number(amount) * (unit ?? 0);
    return unit ? '' : whole;
  });
  return rest === '' ? total : undefined;
}

/** ISO 8601, or English such as `tomorrow, 3pm`. With no zone it is the server's. */
async function parseTime(text: string, now: number): Promise<number | undefined> {
  const { casual } = await import('chrono-node/en');
  const [found] = casual.parse(text, new Date(now), { forwardDate: true });
  // It finds a time within any text, and what it passed over might have changed the meaning.
  const isWhole = found && /^(at|on)?$/i.test(text.replace(found.text, '').trim());
  return isWhole && !found.end ? found.date().getTime() : undefined;
}

async function parseDelay(text: string, now: number): Promise<number | undefined> {
  if (NUMBER.test(text) && Number(text) >= FIRST_UNIX_TIME) {
    return Number(text) * (Number(text) >= FIRST_UNIX_TIME * SECOND ? 1 : SECOND);
  }
  const duration = parseDuration(text);
  return duration === undefined ? parseTime(text, now) : now + duration;
}

function refusal(field: string, text: string, cause: string): Problem {
  return new Problem(400, `${field} ${quote(text)} ${cause}.`, { field });
}

/** A time to come, given as such or as a duration from now. */
export async function readTime(field: string, text: string, now: number): Promise<number> {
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
