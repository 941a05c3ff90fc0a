// A chat with a Telegram bot.
import { z } from 'zod';
import { translatable } from '../../../../src/protocol/translatable.ts';
import type { Message } from '../message.ts';
import { ACCEPTED, failure, isSuccess, isTransient, jsonOf, pasted, type Way } from '../way.ts';

const parameters = z.object({ retry_after: z.number(), migrate_to_chat_id: z.int() }).partial().catch({});

/** Telegram finds mentions, commands and links in plain text, but not within `pre`. */
function toText({ title, paragraphs, link }: Message): { text: string; entities: object[] } {
  let text = '';
  const entities = [];
  for (const { said, url } of [{ said: title, url: undefined }, ...paragraphs]) {
    entities.push({ type: 'pre', offset: text.length, length: said.length });
    text += url ? `${said}\n${url}\n` : `${said}\n`;
  }
  return { text: `${text}${link.label}: ${link.url}`, entities };
}

export const telegram: Way<{ token: string; chatId: string }> = {
  fields: z.strictObject({
    token: pasted
      .overwrite((token) => token.replace(/^bot/i, ''))
      .regex(/^\d+:[\w-]+$/, translatable('is not a token')),
    chatId: z.preprocess(
      String,
      pasted.regex(/^(-?\d+|@\w+)$/, translatable("must be a chat's number, or @ and a channel's name")),
    ),
  }),
  label: ({ chatId }) => chatId,

  async send(message, { config, call }) {
    const answer = await call({
      url: `https://api.telegram.org/bot${config.token}/sendMessage`,
      isFixed: true,
      body: JSON.stringify({
        chat_id: config.chatId,
        ...toText(message),
        link_preview_options: { is_disabled: true },
      }),
    });
    if (isSuccess(answer)) return ACCEPTED;
    const { retry_after: seconds = 0, migrate_to_chat_id: moved } = parameters.parse(
      jsonOf(answer).parameters,
    );
    // A group that has become a supergroup has a new id.
    if (moved) return { ...failure(answer, { retry: true }), config: { ...config, chatId: String(moved) } };
    if (answer.status === 400 || answer.status === 403)
      return {
        kind: 'failed',
        error: translatable('The bot cannot write to that chat. Write to the bot first.'),
      };
    return failure(answer, { retry: isTransient(answer), seconds });
  },
};
