import { describe, expect, it, vi } from 'vitest';
import { readDelay } from './times.ts';

describe.each(['UTC', 'America/Los_Angeles', 'Pacific/Auckland'])('on a server in %s', (zone) => {
  it.each([
    ['11pm EST', '2026-12-22T01:00Z', '2026-12-22T04:00Z'],
    ['7pm EST', '2026-12-22T01:00Z', '2026-12-23T00:00Z'],
    ['6am JST', '2026-12-21T22:00Z', '2026-12-22T21:00Z'],
    ['8am JST', '2026-12-21T22:00Z', '2026-12-21T23:00Z'],
    ['tomorrow 8am JST', '2026-12-21T22:00Z', '2026-12-22T23:00Z'],
    ['9am UTC', '2026-12-21T22:00Z', '2026-12-22T09:00Z'],
    ['09:00 Asia/Tokyo', '2026-12-21T22:00Z', '2026-12-22T00:00Z'],
    ['06:00 asia/tokyo', '2026-12-21T22:00Z', '2026-12-22T21:00Z'],
    ['9am America/Argentina/Buenos_Aires', '2026-12-21T22:00Z', '2026-12-22T12:00Z'],
    ['2027-07-01 09:00 Europe/Berlin', '2026-12-21T22:00Z', '2027-07-01T07:00Z'],
    ['09:00 Europe/Berlin', '2027-03-27T20:00Z', '2027-03-28T07:00Z'],
    ['2026-12-23T09:00+01:00[Europe/Berlin]', '2026-12-21T22:00Z', '2026-12-23T08:00Z'],
    ['2026-12-23T09:00+01:00', '2026-12-21T22:00Z', '2026-12-23T08:00Z'],
    ['2026-12-23T09:00 01:00', '2026-12-21T22:00Z', '2026-12-23T08:00Z'],
    ['2026-12-23T09:00:30.5 0530', '2026-12-21T22:00Z', '2026-12-23T03:30:30.5Z'],
    ['2026-12-23 09:00 01:00', '2026-12-21T22:00Z', '2026-12-23T08:00Z'],
    ['09:00 UTC 2', '2026-12-21T22:00Z', '2026-12-22T07:00Z'],
    ['2026-12-23T09:00:00.123456+00:00', '2026-12-21T22:00Z', '2026-12-23T09:00:00.123Z'],
    ['+30m', '2026-12-21T22:00Z', '2026-12-21T22:30Z'],
    ['1800', '2026-12-21T22:00Z', '2026-12-21T22:30Z'],
    ['1798000000', '2026-12-21T22:00Z', '2026-12-23T04:26:40Z'],
  ])('%s, at %s, is %s', async (text, now, due) => {
    vi.stubEnv('TZ', zone);
    expect(new Date(await readDelay(text, Date.parse(now)))).toEqual(new Date(due));
  });
});

it.each([
  ...['17.00', '9.30', '0900', '090000', '20261222', '202612220900'].map((text) => [
    text,
    /seconds, a time or a date/,
  ]),
  ['09:00 Mars/Olympus', /neither a duration/],
])('%s is refused', async (text, cause) => {
  await expect(readDelay(text, Date.parse('2026-12-21T22:00Z'))).rejects.toThrow(cause);
});
