import { translatable } from '../../src/protocol/translatable.ts';
import { MINUTE, SECOND } from '../base/time.ts';
import { type Push, TTL_MS } from './push/push.ts';
import type { Verdict } from './push/verdict.ts';

const FIRST_PAUSE_MS = 1.5 * SECOND;
const LONGEST_PAUSE_MS = 10 * MINUTE;
/** Pauses are in whole steps, so that pushes which failed together are written in a few sets. */
const JITTER_STEPS = 8;

/** What is to be written about a push that this server had claimed. */
export interface Outcome {
  push: Push;
  kind: 'accepted' | 'retry' | 'gone' | 'refused' | 'failed';
  error?: string;
  /** How long a retry waits. */
  pauseMs?: number;
  /** Its retry is to go in the shortest form. */
  shrink?: boolean;
}

/** Turns the verdict on one attempt into the push's next step. */
export function outcomeOf(push: Push, verdict: Verdict, now: number): Outcome {
  if (verdict.kind === 'accepted') return { push, kind: 'accepted' };
  const { error } = verdict;
  if (verdict.kind === 'too-large') {
    return push.shrunk ? { push, kind: 'failed', error } : { push, kind: 'retry', error, shrink: true };
  }
  if (verdict.kind !== 'retry') return { push, kind: verdict.kind, error };
  const pauseMs = Math.round(verdict.notBeforeMs + backoff(push.attempts));
  if (now + pauseMs < push.queued_at + TTL_MS) return { push, kind: 'retry', error, pauseMs };
  return { push, kind: 'failed', error: translatable('{cause} Its time ran out.', { cause: error }) };
}

/** Doubles with each failure; of that, between half and all is taken at random. */
export function backoff(earlierAttempts: number): number {
  const longest = Math.min(FIRST_PAUSE_MS * 2 ** earlierAttempts, LONGEST_PAUSE_MS);
  return longest * (1 - Math.floor(Math.random() * JITTER_STEPS) / JITTER_STEPS / 2);
}
