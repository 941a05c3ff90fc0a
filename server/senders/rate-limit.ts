import { type Caller, credentialOf } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';

/** A credential that has been quiet may send this many seconds' worth at once. */
const BURST_SECONDS = 2;

/** Gives the function that counts one publish, and throws when its credential has had its share. */
export function createRateLimit({ settings: { rateLimit }, now }: Context): (caller: Caller) => void {
  const buckets = new Map<string, { room: number; at: number }>();
  const burst = rateLimit * BURST_SECONDS;
  return (caller) => {
    if (rateLimit === 0) return;
    const credential = credentialOf(caller);
    const at = now();
    const last = buckets.get(credential) ?? { room: burst, at };
    const room = Math.min(burst, last.room + (Math.max(0, at - last.at) / SECOND) * rateLimit);
    if (room < 1) {
      throw new Problem(429, `One credential may publish ${rateLimit} times a second.`, {
        retryAfterSeconds: 1,
      });
    }
    buckets.set(credential, { room: room - 1, at });
  };
}
