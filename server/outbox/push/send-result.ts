import { translatable } from '../../../src/protocol/translatable.ts';
import { HOUR, SECOND } from '../../base/time.ts';
import type { SendResult } from '../outcome.ts';
import type { Answer } from './transport/connection.ts';

const REASON_CHARACTERS = 200;
/** Microsoft throttles with 406. */
const TRY_LATER = [406, 408, 429];
/** How Apple, Google and Mozilla say that the subscription was made with another key. */
const WRONG_KEY = /VapidPkHashMismatch|do(es)? not correspond|mismatch/i;
/** Apple's other reasons for refusing a token, whose status is not to be relied on. */
const BAD_TOKEN = /BadJwtToken|BadAuthorizationHeader|BadVapidPublicKey/;

/** Microsoft answers 200 to pushes that it throws away. Its documents give the header two names, in either case. */
function microsoftStatus({ headers }: Answer): string | undefined {
  return (headers['x-wns-status'] ?? headers['x-wns-notificationstatus'])?.toString().toLowerCase();
}

export function resultOfAnswer(answer: Answer, now: number): SendResult {
  const { status, headers, body } = answer;
  const wnsStatus = microsoftStatus(answer);
  const succeeded = status >= 200 && status < 300;
  if (succeeded && wnsStatus !== 'dropped' && wnsStatus !== 'channelthrottled') return { kind: 'accepted' };

  const said = describe(answer);
  const serviceTime = Date.parse(headers.date ?? '') || now;
  if (status === 404 || status === 410) {
    return {
      kind: 'gone',
      error: translatable('The push service has ended this subscription ({said}).', { said }),
    };
  }
  if (status >= 500 || TRY_LATER.includes(status) || wnsStatus === 'channelthrottled') {
    const notBeforeMs = readRetryAfter(headers['retry-after'], serviceTime);
    return {
      kind: 'retry',
      error: translatable('The push service cannot take it now ({said}).', { said }),
      notBeforeMs,
    };
  }
  if (status === 413)
    return {
      kind: 'too-large',
      error: translatable('The push service found it too large ({said}).', { said }),
    };
  if ([400, 401, 403].includes(status) && WRONG_KEY.test(body)) {
    return {
      kind: 'refused',
      error: translatable(
        'The device subscribed with another VAPID key ({said}). Open the app on the device, or restore that key with "pushtray keys import".',
        { said },
      ),
    };
  }
  if (status === 401 || status === 403 || BAD_TOKEN.test(body)) {
    const error = translatable(
      "The push service refused the VAPID token ({said}). The operator should check the server's clock and PUSHTRAY_CONTACT.",
      { said },
    );
    // A wrong clock dates the token wrongly, and most clocks are soon set right.
    const isClockWrong = Math.abs(serviceTime - now) > HOUR;
    return isClockWrong ? { kind: 'retry', error, notBeforeMs: 0 } : { kind: 'refused', error };
  }
  const error =
    status >= 300 && status < 400
      ? translatable('The push service sent a redirect, which is never followed ({said}).', { said })
      : translatable('The push service refused it ({said}).', { said });
  return { kind: 'failed', error };
}

/** No answer came. That says nothing about the subscription, so it is always worth another try. */
export function resultOfError(cause: unknown): SendResult {
  const { message, code } = cause as NodeJS.ErrnoException;
  const error = translatable('The push service could not be reached ({said}).', {
    said: printable(message || String(code)),
  });
  return { kind: 'retry', error, notBeforeMs: 0 };
}

function describe(answer: Answer): string {
  const { status, headers, body } = answer;
  const reason = headers['x-wns-error-description'] ?? microsoftStatus(answer) ?? readReason(body);
  const text = printable(String(reason));
  return text ? `${status}: ${text}` : String(status);
}

/** Apple's JSON has a `reason` and Mozilla's a `message`; Google writes plain text. */
function readReason(body: string): unknown {
  try {
    const { reason, message } = JSON.parse(body);
    return [reason, message].find((value) => typeof value === 'string') ?? body;
  } catch {
    return body;
  }
}

/** Error text goes to terminals and to PostgreSQL, which refuses a NUL. */
function printable(text: string): string {
  return text
    .replace(/[\p{C}\s]+/gu, ' ')
    .trim()
    .slice(0, REASON_CHARACTERS)
    .toWellFormed();
}

/** Seconds, or a date. */
export function readRetryAfter(header: string | undefined, now: number): number {
  const wait = /^\d+(\.\d+)?$/.test(header ?? '') ? Number(header) * SECOND : Date.parse(header ?? '') - now;
  return Math.max(0, wait || 0);
}
