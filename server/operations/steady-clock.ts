import { CLOCK_SLACK_MS, HOUR } from '../base/time.ts';

/**
 * Gives a function that says whether the wall clock has kept pace with the monotonic clock for the last hour.
 * The first hour counts from the server's start, since the clock may have jumped while the server was off.
 */
export function watchClock(now: () => number, elapsed = (): number => performance.now()): () => boolean {
  let steadySince = elapsed();
  let offset = now() - steadySince;
  return () => {
    const at = elapsed();
    if (Math.abs(now() - at - offset) > CLOCK_SLACK_MS) steadySince = at;
    offset = now() - at;
    return at - steadySince >= HOUR;
  };
}
