// An Apprise API server, which passes a message on as a call, an SMS, or to any of its other services.
import { z } from 'zod';
import { translatable } from '../../../../src/protocol/translatable.ts';
import { textOf } from '../message.ts';
import { ACCEPTED, address, failure, hostOf, isPassing, pasted, type Way } from '../way.ts';

/** A 424 means that some target has failed, so each retry repeats the message to those that have not. */
const RETRIES_OF_PARTIAL = 2;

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
    const { title, priority, link, earlierTries } = message;
    const answer = await call({
      url,
      body: JSON.stringify({
        title: withoutMentions(title),
        body: `${textOf(message, withoutMentions)}\n${link.label}: ${link.url}`,
        type: priority === 5 ? 'failure' : priority === 4 ? 'warning' : 'info',
        ...{ format: 'text', tag: tag || undefined },
      }),
    });
    if (answer.status === 200) return ACCEPTED;
    if (answer.status === 204)
      return { kind: 'failed', error: translatable('Apprise has nothing stored under that key.') };
    return failure(answer, {
      retry: answer.status === 424 ? earlierTries < RETRIES_OF_PARTIAL : isPassing(answer),
    });
  },
};
