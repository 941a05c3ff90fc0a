import { expect, test, vi } from 'vitest';
import { formatTime } from './time.ts';

test('times follow a device into another time zone, with no reload', () => {
  vi.stubEnv('TZ', 'Europe/London');
  expect(formatTime('2030-01-31T02:00Z')).toMatch(/^2:00/);
  vi.stubEnv('TZ', 'Asia/Tokyo');
  expect(formatTime('2030-01-31T02:00Z')).toMatch(/^11:00/);
});
