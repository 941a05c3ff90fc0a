// What the clocks of a time zone show. A wall time is written as if that zone were UTC, so a day is always `DAY`.
import { formatters } from './language.ts';
import { DAY, SECOND } from './time.ts';

function offsetAt(time: number, timeZone: string): number {
  const text = formatters.getDateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }).format(time);
  const [, sign = '+', hours = 0, minutes = 0, seconds = 0] =
    /GMT([-+−])(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
  return (sign === '+' ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * SECOND;
}

export function wallTime(time: number, timeZone: string): number {
  return time + offsetAt(time, timeZone);
}

/** Of a wall time that comes twice, the first. One that the clocks skip is moved on by as much as they jump. */
export function whenWallShows(wall: number, timeZone: string): number {
  const [early, late] = [wall - offsetAt(wall - DAY, timeZone), wall - offsetAt(wall + DAY, timeZone)];
  return wallTime(early, timeZone) !== wall && wallTime(late, timeZone) === wall ? late : early;
}
