import { translatable } from '../../src/protocol/translatable.ts';
import { type Caller, credentialOf } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { SECOND } from '../base/time.ts';
import { type Context, perContext } from '../db/context.ts';

/** A credential that has been quiet may send this many seconds' worth at once. */
const BURST_SECONDS = 2;

const buckets = perContext(() => new Map<string, { room: number; at: number }>());

export function countPublish(context: Context, caller: Caller): void {
  countRequest(context, credentialOf(caller));
}

/** Counts one request in the credential's token bucket. Throws a 429 if the bucket is empty. */
export function countRequest(context: Context, credential: string): void {
  const { rateLimit } = context.settings;
  if (rateLimit === 0) return;
  const [at, burst] = [context.now(), rateLimit * BURST_SECONDS];
  const last = buckets(context).get(credential) ?? { room: burst, at };
  // A clock that is set back refills the bucket too, or an empty one would stay so until the clock had caught up.
  const room = Math.min(burst, last.room + (Math.abs(at - last.at) / SECOND) * rateLimit);
  if (room < 1) {
    const message = translatable('One credential may publish {count} times a second.', { count: rateLimit });
    throw new Problem(429, message, { retryAfterSeconds: 1 });
  }
  buckets(context).set(credential, { room: room - 1, at });
}
