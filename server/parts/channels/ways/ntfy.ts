// A topic at an ntfy server, whose Android app rings without Google.
import { z } from 'zod';
import { translatable } from '../../../../src/protocol/translatable.ts';
import { textWithLink } from '../message.ts';
import { ACCEPTED, address, failure, hostOf, isSuccess, isTransient, pasted, type Way } from '../way.ts';

const TOPIC = /\/([\w-]{1,64})\/?$/;

export const ntfy: Way<{ url: string; token?: string | undefined }> = {
  fields: z.strictObject({
    url: address.refine(
      (url) => TOPIC.test(new URL(url).pathname),
      translatable('must end with the name of a topic'),
    ),
    token: pasted.regex(/^[!-~]*$/, translatable('is not a token')).optional(),
  }),
  label: hostOf,

  async send(message, { config: { url, token }, call }) {
    const { series, title, priority, link, buttons } = message;
    const server = new URL(url);
    const topic = TOPIC.exec(server.pathname)?.[1];
    // JSON is published at the server's root.
    server.pathname = server.pathname.replace(TOPIC, '/');
    const actions = buttons.map((button) => ({ action: 'http', ...button, clear: true }));
    const answer = await call({
      url: server.href,
      headers: token ? { authorization: `Bearer ${token}` } : {},
      body: JSON.stringify({
        topic,
        // ntfy decodes what looks like an RFC 2047 word. An invisible joiner prevents that.
        title: title.replaceAll('=?', '=\u2060?'),
        message: textWithLink(message),
        priority,
        click: link.url,
        actions,
        sequence_id: series,
      }),
    });
    return isSuccess(answer) ? ACCEPTED : failure(answer, { retry: isTransient(answer) });
  },
};
