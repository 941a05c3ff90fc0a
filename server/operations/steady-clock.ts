import { CLOCK_SLACK_MS, HOUR } from '../base/time.ts';

/**
 * Gives a function that says whether the clock has gone evenly for the last hour, as told by one that nobody sets.
 * That hour begins with the server, since the clock may have jumped while it was off.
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
