// An Apprise API server, which passes a message on as a call, an SMS, or to any of its other services.
import { z } from 'zod';
import { translatable } from '../../../../src/protocol/translatable.ts';
import { MINUTE } from '../../../base/time.ts';
import { textWithLink } from '../message.ts';
import { ACCEPTED, address, failure, hostOf, isTransient, pasted, type Way } from '../way.ts';

/** A 424 means that some target has failed, so each retry repeats the message to those that have not. */
const PARTIAL = { retries: 2, seconds: 60 };
/** Apprise answers only once it has tried all of its targets. */
const TIMEOUT_MS = 2 * MINUTE;

/** Apprise hands "@everyone" and "<!channel>" to chats as they are. An invisible joiner makes them mere text. */
const withoutMentions = (text: string): string => text.replace(/@|<(?=[!#])/g, '$&\u2060');

export const apprise: Way<{ url: string; tag?: string | undefined }> = {
  fields: z.strictObject({
    url: address.refine(
      (url) => /\/notify\/[\w-]+\/?$/.test(new URL(url).pathname),
      translatable('must end with /notify/ and a key'),
    ),
    tag: pasted.optional(),
  }),
  label: hostOf,

  async send(message, { config: { url, tag }, call }) {
    const { title, priority, earlierTries } = message;
    const answer = await call({
      url,
      timeoutMs: TIMEOUT_MS,
      body: JSON.stringify({
        title: withoutMentions(title),
        body: textWithLink(message, withoutMentions),
        type: priority === 5 ? 'failure' : priority === 4 ? 'warning' : 'info',
        format: 'text',
        tag: tag || undefined,
      }),
    });
    if (answer.status === 200) return ACCEPTED;
    if (answer.status === 204)
      return { kind: 'failed', error: translatable('Apprise has nothing stored under that key.') };
    if (answer.status === 424)
      return failure(answer, { retry: earlierTries < PARTIAL.retries, seconds: PARTIAL.seconds });
    return failure(answer, { retry: isTransient(answer) });
  },
};
