import { expect, it } from 'vitest';
import { JSON_LIST } from './export.ts';

it.each([
  ['2030-03-04T12:05:00.000Z', ['bob']],
  ['2030-03-01T12:05:00.000Z', []],
])('a recovery names whoever handled its own outage, and not an earlier one: %s', (at, handlers) => {
  const outage = { since: '2030-03-04T12:00:00.000Z', lastHandledBy: { user: 'bob', at } };
  const item = { state: 'handled', resolved: true, team: true, outage };
  expect(JSON.parse(JSON_LIST.write(item, 'ada')).handlers).toEqual(handlers);
});
