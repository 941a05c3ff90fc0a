import type { ParsedResult } from 'chrono-node/en';
import { MINUTE } from '../../base/time.ts';

const ZONE_NAME = /\s*\[?\b([A-Za-z]+(?:\/[\w+-]+){1,2})\]?$/;
/** An offset whose `+` a query has turned into a space. */
const LOST_PLUS =
  /(\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?= [01]\d:?(?:00|30|45)$)|T\d\d:[\d:.]+(?= [01]\d$)|(?:UTC|GMT)(?= \d\d?(?::?\d\d)?$)) /i;

/** A named zone's offset at some time, in minutes. Nothing if there is no such zone. */
function offsetIn(timeZone: string, time: number): number | undefined {
  try {
    const written = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }).format(time);
    const [, sign = '+', hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)/.exec(written) ?? [];
    return Number(`${sign}1`) * (60 * Number(hours) + Number(minutes));
  } catch {
    return undefined;
  }
}

/** `offset` says in which zone "today" and "the next 9am" are meant. */
async function parseWhole(text: string, now: number, offset?: number): Promise<ParsedResult | undefined> {
  const { casual } = await import('chrono-node/en');
  const [found] = casual.parse(text, { instant: new Date(now), timezone: offset }, { forwardDate: true });
  // chrono finds a time inside any text. The match must be the whole text, since skipped words could change
  // the meaning.
  return found && !found.end && /^(at|on)?$/i.test(text.replace(found.text, '').trim()) ? found : undefined;
}

async function parseInZone(text: string, zone: string, now: number): Promise<number | undefined> {
  const offset = offsetIn(zone, now);
  const found = offset === undefined ? undefined : await parseWhole(text, now, offset);
  if (offset === undefined || !found) return undefined;
  const time = found.date().getTime();
  if (found.start.isCertain('timezoneOffset')) return time;
  // The zone's offset may be different at that time, because of daylight saving.
  const shifted = (guess: number): number => time + (offset - (offsetIn(zone, guess) ?? offset)) * MINUTE;
  return shifted(shifted(time));
}

/** ISO 8601, or English such as `tomorrow, 3pm`, perhaps with a zone. With none it is the server's. */
export async function parseTime(typed: string, now: number): Promise<number | undefined> {
  const text = typed
    .replace(LOST_PLUS, '$1+')
    // chrono reads a fraction of a second as whole milliseconds.
    .replace(/(?<=\d\d:\d\d:\d\d\.)\d+/, (fraction) => fraction.padEnd(3, '0').slice(0, 3));
  const zone = ZONE_NAME.exec(text);
  if (zone?.[1]) return parseInZone(text.slice(0, zone.index), zone[1], now);
  const found = await parseWhole(text, now);
  if (!found?.start.isCertain('timezoneOffset')) return found?.date().getTime();
  // Parsed again in the text's own zone, where "today" may be a different day than on the server.
  return (await parseWhole(text, now, found.start.get('timezoneOffset') ?? undefined))?.date().getTime();
}
