import { describe, expect, it } from 'vitest';
import { DAY, HOUR, iso, MINUTE } from '../../base/time.ts';
import { dueAfterSuccess, nextDue, nextTimes } from './schedule.ts';

const timing = (schedule, time_zone = 'UTC') => ({ period: null, schedule, time_zone });
const dueAfter = (schedule, time, zone?) => iso(dueAfterSuccess(timing(schedule, zone), Date.parse(time)));

/**
 * When Debian's cron runs a job, by its manual: one with a fixed time runs at once if that was skipped, and
 * not again if it comes twice. One with a star follows the clock on the wall.
 */
function cronRuns(minutes: number[], hour: number | '*', timeZone: string, from: number): number[] {
  const clock = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const wallOf = (time) => Date.parse(`${clock.format(time)}Z`);
  const fits = (wall) =>
    minutes.includes((wall / MINUTE) % 60) && (hour === '*' || Math.floor(wall / HOUR) % 24 === hour);
  const runs = [];
  for (let time = from, done = wallOf(from); time < from + 3 * DAY; time += 5 * MINUTE) {
    let isDue = hour === '*' && fits(wallOf(time));
    while (done < wallOf(time)) {
      done += 5 * MINUTE;
      isDue ||= hour !== '*' && fits(done);
    }
    if (isDue) runs.push(time);
  }
  return runs;
}

describe.each([
  ['Europe/Berlin', '2027-03-27', '2027-10-30'],
  ['America/New_York', '2027-03-13', '2027-11-06'],
  ['America/Santiago', '2027-09-04', '2027-04-03'],
  ['Australia/Lord_Howe', '2027-10-01', '2027-04-02'],
])('across both changes of the clocks in %s', (zone, ...days) => {
  it.each([
    [[30], 2],
    [[0], 2],
    [[30], 1],
    [[0], 3],
    [[0], 0],
    [[30], 23],
    [[15], '*'],
    [[0, 30], '*'],
  ])('each run of "%s %s * * *" is expected, and none besides', (minutes, hour) => {
    const schedule = timing(`${minutes} ${hour} * * *`, zone);
    for (const day of days) {
      const runs = cronRuns(minutes, hour, zone, Date.parse(day));
      for (const tookMs of [0, 10 * MINUTE]) {
        const expected = runs.slice(0, -1).map((run) => iso(dueAfterSuccess(schedule, run + tookMs)));
        expect(expected).toEqual(runs.slice(1).map((run) => iso(run)));
      }
    }
  });
});

it.each([
  ['30 3 * * *', '2027-01-05T03:29:58Z', '2027-01-06T03:30:00.000Z'],
  ['30 3 * * *', '2027-01-05T03:25:00Z', '2027-01-06T03:30:00.000Z'],
  ['30 3 * * *', '2027-01-05T03:24:00Z', '2027-01-05T03:30:00.000Z'],
  ['* * * * *', '2027-01-05T03:29:58Z', '2027-01-05T03:31:00.000Z'],
  ['* * * * *', '2027-01-05T03:29:30Z', '2027-01-05T03:30:00.000Z'],
  ['0,2 3 * * *', '2027-01-05T03:00:10Z', '2027-01-05T03:02:00.000Z'],
  ['@daily', '2027-01-05T23:59:00Z', '2027-01-07T00:00:00.000Z'],
])('with "%s", a success at %s makes it due at %s', (schedule, time, due) => {
  expect(dueAfter(schedule, time)).toBe(due);
});

it("combines the day and the weekday as Debian's cron does", () => {
  const days = (schedule) =>
    nextTimes(schedule, 'UTC', Date.parse('2027-01-01T12:00Z'), 3).map((time) => iso(time).slice(5, 10));
  expect(days('0 0 5 * mon')).toEqual(['01-04', '01-05', '01-11']);
  expect(days('0 0 */2 * mon')).toEqual(['01-11', '01-25', '02-01']);
  expect(iso(nextDue(timing('0 0 29 2 *'), Date.parse('2028-03-01')))).toContain('2032-02-29');
});
