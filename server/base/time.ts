import { MINUTE } from '../../src/protocol/time.ts';

export { DAY, HOUR, MINUTE, SECOND } from '../../src/protocol/time.ts';

/** A stored time as the API gives it. */
export function iso(time: number): string;
export function iso(time: number | null): string | undefined;
export function iso(time: number | null): string | undefined {
  return time === null ? undefined : new Date(time).toISOString();
}

/** Correct clocks differ by less than this. A stored time further ahead was noted under a wrong clock. */
export const CLOCK_SLACK_MS = MINUTE;

/** The stored time of a past event, or 0 if it lies in the future and so comes from a wrong clock. */
export function believed(time: number, now: number): number {
  return time > now + CLOCK_SLACK_MS ? 0 : time;
}

/** A time for a notification's text. The server does not know its readers' zones. */
export function inUtc(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
