export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A stored time as the API gives it. */
export function iso(time: number): string;
export function iso(time: number | null): string | undefined;
export function iso(time: number | null): string | undefined {
  return time === null ? undefined : new Date(time).toISOString();
}
