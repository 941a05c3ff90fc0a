import { expect, it } from 'vitest';
import { iso } from '../base/time.ts';
import { quietUntil } from './quiet-hours.ts';

function endOf(start, end, from) {
  const hours = JSON.stringify({ start, end, timeZone: 'Europe/Berlin' });
  let time = Date.parse(from);
  for (let next = quietUntil(hours, time); next; next = quietUntil(hours, time)) time = next;
  return iso(time).slice(0, 16);
}

it.each([
  ['last across midnight', '22:00', '07:00', '2026-01-10T21:00Z', '2026-01-11T06:00'],
  ['have not begun a minute early', '22:00', '07:00', '2026-01-10T20:59Z', '2026-01-10T20:59'],
  ['are an hour shorter when clocks go forward', '22:00', '07:00', '2026-03-28T21:00Z', '2026-03-29T05:00'],
  ['are an hour longer when clocks go back', '22:00', '07:00', '2026-10-24T20:00Z', '2026-10-25T06:00'],
  ['end with the jump when their end is skipped', '22:00', '02:30', '2026-03-28T21:00Z', '2026-03-29T01:00'],
  ['can lie within a day', '13:00', '14:10', '2026-07-01T11:30Z', '2026-07-01T12:10'],
])('quiet hours %s', (_, start, end, from, expected) => {
  expect(endOf(start, end, from)).toBe(expected);
});
