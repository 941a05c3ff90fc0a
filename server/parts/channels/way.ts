// The interface of a way, which is one service that a channel can use, and the helpers that all ways share.
import { z } from 'zod';
import { translatable } from '../../../src/protocol/translatable.ts';
import { HOUR, MINUTE, SECOND } from '../../base/time.ts';
import type { SendResult } from '../../outbox/outcome.ts';
import { readRetryAfter } from '../../outbox/push/send-result.ts';
import type { Message } from './message.ts';
import type { Answer, Call } from './request.ts';

/** A service that asks for a longer pause is tried after this one. */
const LONGEST_PAUSE_MS = HOUR;

/** For how long a way that gives receipts repeats a message. */
export const RINGING_MS = 50 * MINUTE;

/** A `url` is checked when the channel is added, and a `secret` is shown then. */
export type Config = Record<string, string | undefined>;

export type Sent<Own = Config> = SendResult & {
  /** The service's name for a message that it goes on repeating. */
  receipt?: string | undefined;
  /** Replaces the channel's stored config. */
  config?: Own;
};

export interface Attempt<Own> {
  config: Own;
  call(call: Call): Promise<Answer>;
}

export interface Way<Own extends Config = Config> {
  /** Reads what the user has given. */
  fields: z.ZodType<Own>;
  /** What tells the channel from others, without any secret. */
  label(config: Own): string;
  send(message: Message, attempt: Attempt<Own>): Promise<Sent<Own>>;
  /** For a way that gives receipts. */
  ringing?: {
    check(receipt: string, attempt: Attempt<Own>): Promise<'ringing' | 'acknowledged' | 'over'>;
    /** Stops all tries of a message, also one whose answer was lost. False if that is worth another try. */
    stop(series: string, attempt: Attempt<Own>): Promise<boolean>;
  };
}

/** Pasted text often comes with blanks and invisible marks. */
export const pasted = z
  .string()
  .max(2000)
  .overwrite((text) => text.replace(/\p{Cf}/gu, '').trim());

export const address = pasted.refine((url) => /^https?:\/\/[^\s/]/i.test(url) && URL.canParse(url), {
  error: translatable('must begin with https:// or http://'),
  abort: true,
});

export const hostOf = ({ url }: { url: string }): string => new URL(url).host;

export function jsonOf({ body }: Answer): Record<string, unknown> {
  try {
    return Object(JSON.parse(body));
  } catch {
    return {};
  }
}

export const ACCEPTED: Sent<never> = { kind: 'accepted' };

export const isSuccess = ({ status }: Answer): boolean => status >= 200 && status < 300;
export const isTransient = ({ status }: Answer): boolean => status === 429 || status === 408 || status >= 500;

export function errorOf({ status }: Answer): string {
  if (status === 508) return translatable('It leads back to this server.');
  if (status >= 300 && status < 400)
    return translatable('The service answered with a redirect, which is not followed. Use its new address.');
  return status === 401 || status === 403
    ? translatable('The service refused the credentials ({status}).', { status })
    : translatable('The service answered {status}.', { status });
}

/** A redirect and a loop are final whatever the way says. */
export function failure(
  answer: Answer,
  { retry, seconds = 0 }: { retry: boolean; seconds?: number },
): Sent<never> {
  const { status, headers } = answer;
  const error = errorOf(answer);
  if (!retry || status < 400 || status === 508) return { kind: 'failed', error };
  const askedMs = readRetryAfter(headers['retry-after'], Date.parse(headers.date ?? '') || Date.now());
  return {
    kind: 'retry',
    error,
    notBeforeMs: Math.min(Math.max(askedMs, seconds * SECOND), LONGEST_PAUSE_MS),
  };
}
