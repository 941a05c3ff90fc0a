// When a delivery is tried again, and when it is given up, on every channel.
import { translatable } from '../../src/protocol/translatable.ts';
import { DAY, MINUTE, SECOND } from '../base/time.ts';
import type { Delivery } from './delivery.ts';

/** For how long a delivery is tried, from its first try. A push service is asked to keep a push for as long. */
export const TTL_MS = 3 * DAY;
const FIRST_PAUSE_MS = 1.5 * SECOND;
const LONGEST_PAUSE_MS = 10 * MINUTE;
/** Pauses are in whole steps, so that deliveries which failed together are written in a few sets. */
const JITTER_STEPS = 8;

/** What became of one attempt. `error` is a sentence for the recipient or the operator. */
export type SendResult =
  | { kind: 'accepted' }
  | { kind: 'retry'; error: string; notBeforeMs: number }
  | { kind: 'too-large'; error: string }
  /** The target is no more, such as a subscription that has ended. */
  | { kind: 'gone'; error: string }
  /** The server's own credentials were refused: only the operator can mend that. */
  | { kind: 'refused'; error: string }
  | { kind: 'failed'; error: string };

/** What is to be written about a delivery that this server had claimed. */
export interface Outcome<Item = Delivery> {
  delivery: Item;
  kind: 'accepted' | 'retry' | 'gone' | 'refused' | 'failed';
  error?: string;
  /** How long a retry waits, and how much of that the service has asked for. */
  pauseMs?: number;
  notBeforeMs?: number;
  /** Its retry is to go in the shortest form. */
  shrink?: boolean;
}

/** Turns the result of one attempt into the delivery's next step. */
export function outcomeOf(delivery: Delivery, result: SendResult, now: number): Outcome {
  if (result.kind === 'accepted') return { delivery, kind: 'accepted' };
  const { error } = result;
  if (result.kind === 'too-large') {
    return delivery.shrunk
      ? { delivery, kind: 'failed', error }
      : { delivery, kind: 'retry', error, shrink: true };
  }
  if (result.kind !== 'retry') return { delivery, kind: result.kind, error };
  const notBeforeMs = Math.round(result.notBeforeMs);
  const pauseMs = notBeforeMs + Math.round(backoff(delivery.attempts));
  if (now + pauseMs < delivery.first_tried_at + TTL_MS)
    return { delivery, kind: 'retry', error, pauseMs, notBeforeMs };
  return { delivery, kind: 'failed', error: translatable('{cause} Its time ran out.', { cause: error }) };
}

/** Doubles with each failure; of that, between half and all is taken at random. */
function backoff(earlierAttempts: number): number {
  const longest = Math.min(FIRST_PAUSE_MS * 2 ** earlierAttempts, LONGEST_PAUSE_MS);
  return longest * (1 - Math.floor(Math.random() * JITTER_STEPS) / JITTER_STEPS / 2);
}
