import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DAY, HOUR, iso } from '../base/time.ts';
import { turnsFrom } from './rota.ts';

const followers = ['ada', 'bob', 'eve'].map((name, id) => ({
  id,
  name,
  role: id ? 'writer' : 'owner',
  away_until: 0,
}));

function turns(count, { start, days = 1, timeZone, from = start }) {
  const rota = { userIds: [0, 1, 2], start: Date.parse(start), days, timeZone };
  const all = turnsFrom({ rota, cover: undefined, followers }, Date.parse(from));
  return Array.from({ length: count }, () => all.next().value);
}

it.each([
  ['spring', 'Europe/Berlin', '2030-03-30T08:00Z', ['2030-03-31T07:00', '2030-04-01T07:00']],
  ['autumn', 'America/New_York', '2030-11-02T13:00Z', ['2030-11-03T14:00', '2030-11-04T14:00']],
  ['a skipped 02:30', 'Europe/Berlin', '2030-03-30T01:30Z', ['2030-03-31T01:30', '2030-04-01T00:30']],
  [
    'a 02:30 that comes twice',
    'Europe/Berlin',
    '2030-10-26T00:30Z',
    ['2030-10-27T00:30', '2030-10-28T01:30'],
  ],
  ['half an hour', 'Australia/Lord_Howe', '2030-10-04T22:30Z', ['2030-10-05T22:00', '2030-10-06T22:00']],
])('turns change at the same local time through %s', (_, timeZone, start, ends) => {
  expect(turns(2, { start, timeZone }).map(({ until }) => iso(until).slice(0, 16))).toEqual(ends);
});

it('the turn at any time is the one that counting from the start arrives at', () => {
  const anyRota = fc.record({
    timeZone: fc.constantFrom(
      'Europe/Berlin',
      'America/Santiago',
      'Asia/Kathmandu',
      'Pacific/Chatham',
      'UTC',
    ),
    start: fc
      .integer({ min: 0, max: 365 * 48 })
      .map((halves) => iso(Date.UTC(2030, 0) + (halves * HOUR) / 2)),
    days: fc.constantFrom(1, 7, 30),
  });
  fc.assert(
    fc.property(anyRota, fc.nat(20), (rota, number) => {
      const { users, from, until } = turns(number + 1, rota)[number];
      expect(users).toEqual([followers[number % 3]]);
      expect(Math.abs(until - from - rota.days * DAY)).toBeLessThanOrEqual(HOUR);
      for (const time of [from, until - 1])
        expect(turns(1, { ...rota, from: iso(time) })).toMatchObject([{ users, until }]);
    }),
    { seed: 1, numRuns: 60 },
  );
});
