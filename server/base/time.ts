import { MINUTE } from '../../src/protocol/time.ts';

export { DAY, HOUR, MINUTE, SECOND } from '../../src/protocol/time.ts';

/** A stored time as the API gives it. */
export function iso(time: number): string;
export function iso(time: number | null): string | undefined;
export function iso(time: number | null): string | undefined {
  return time === null ? undefined : new Date(time).toISOString();
}

/** Clocks that are right differ by less. A stored time that lies further ahead was noted under a wrong one. */
export const CLOCK_SLACK_MS = MINUTE;

/** A stored time of something that has happened, or 0 if it cannot be believed. */
export function believed(time: number, now: number): number {
  return time > now + CLOCK_SLACK_MS ? 0 : time;
}
