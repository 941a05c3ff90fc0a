export { DAY, HOUR, MINUTE, SECOND } from '../../src/protocol/time.ts';

/** A stored time as the API gives it. */
export function iso(time: number): string;
export function iso(time: number | null): string | undefined;
export function iso(time: number | null): string | undefined {
  return time === null ? undefined : new Date(time).toISOString();
}
