import { openingOf } from '../../../src/protocol/plain-text.ts';
import { asChat, Card } from './card.ts';
import { convertAroundCode, literal, timeOf, withEmoji } from './markup.ts';
import type { Read } from './payload.ts';
import { anyTextAt, fieldsOf, joined, listAt, textAt } from './values.ts';

const ENVELOPE = ['username', 'avatar_url', 'tts', 'flags', 'allowed_mentions', 'wait'];
const MESSAGE_FIELDS =
  /^(content|embeds|components|poll|attachments|username|avatar_url|tts|flags|allowed_mentions|wait|thread_\w+|applied_tags|nonce)$/;
const EMBED_FIELDS =
  /^(title|type|description|url|timestamp|colou?r|footer|image|thumbnail|video|provider|author|fields|flags)$/;
/** Far more than Discord allows in a title. */
const TITLE_CHARACTERS = 4096;

function convertProse(text: string): string {
  return (
    withEmoji(text.replace(/<a?(:\w+:)\d+>/g, '$1'))
      .replace(/<t:(\d{1,11})(?::\w)?>/g, (_, seconds) => timeOf(seconds))
      .replace(/<([@#])[!&]?(\d+)>/g, '$1$2')
      .replace(/\|\|([^|\n]+)\|\|/g, '$1')
      .replace(/^-# /gm, '')
      .replace(/^>>> /gm, '> ')
      // Discord has no underlined headings.
      .replace(/^[-=]+$/gm, '\\$&')
  );
}

/** Discord's markup is Markdown already, except for a few constructs. */
function toMarkdown(text: string): string {
  // Senders fill a field that may not be empty with a character of no width.
  return convertAroundCode(text.replaceAll('\u200b', ''), convertProse, (code) =>
    code.replace(/^[a-z]+\n/, ''),
  );
}

function toText(text: string): string {
  return openingOf({ body: toMarkdown(text), markdown: true }, TITLE_CHARACTERS);
}

/** `attachment://` names the uploaded file, which is shown anyway. */
function pictureAt(value: unknown, ...path: string[]): string {
  return textAt(value, ...path).replace(/^attachment:.*/s, '');
}

function addEmbed(card: Card, embed: unknown): void {
  const title = textAt(embed, 'title');
  const author = textAt(embed, 'author', 'name') || textAt(embed, 'author');
  card.addHeading(
    toText(title) || author,
    textAt(embed, 'url') || (title ? '' : textAt(embed, 'author', 'url')),
  );
  card.add(toMarkdown(anyTextAt(embed, 'description')));
  card.addFields(fieldsOf(embed).map(([name, value]) => [toText(name), toMarkdown(value)]));
  card.add(
    literal(joined([title && author, textAt(embed, 'footer', 'text') || textAt(embed, 'footer')], ' · ')),
  );
  card.addPicture(pictureAt(embed, 'image', 'url'));
  card.icon ||= pictureAt(embed, 'thumbnail', 'url');
  card.passOver(embed, EMBED_FIELDS);
}

function addComponent(card: Card, component: unknown): void {
  card.add(toMarkdown(textAt(component, 'content')));
  card.addButton(textAt(component, 'label'), textAt(component, 'url'));
  card.addPicture(pictureAt(component, 'media', 'url'));
  for (const name of ['components', 'items', 'accessory'])
    for (const inner of listAt(component, name)) addComponent(card, inner);
}

export const read: Read = asChat(async (payload, intake) => {
  const { data } = payload;
  const card = new Card();
  card.add(toMarkdown(anyTextAt(data, 'content')));
  for (const embed of listAt(data, 'embeds')) addEmbed(card, embed);
  for (const component of listAt(data, 'components')) addComponent(card, component);
  const answers = listAt(data, 'poll', 'answers').map(
    (one) => `- ${literal(textAt(one, 'poll_media', 'text'))}`,
  );
  card.add(joined([literal(textAt(data, 'poll', 'question', 'text')), ...answers], '\n'));
  card.addHeading(textAt(data, 'thread_name'));
  card.icon ||= textAt(data, 'avatar_url');
  card.passOver(data, MESSAGE_FIELDS);
  return card.toFields(payload, ENVELOPE, intake);
});
