import { dig } from '../../../src/protocol/dig.ts';
import { isFields } from '../../base/fields.ts';
import { asChat, Card } from './card.ts';
import { fenced, linkTo, literal, timeOf, withEmoji } from './markup.ts';
import type { Read } from './payload.ts';
import { hasMarkup, linkIn, toMarkdown, toText } from './slack-markup.ts';
import { anyTextAt, fieldsOf, joined, listAt, textAt } from './values.ts';

const ENVELOPE = [
  'channel',
  'username',
  'icon_url',
  'icon_emoji',
  'mrkdwn',
  'link_names',
  'unfurl_links',
  'unfurl_media',
];
/** An attachment's fields, which senders also put beside `text`, and the fields that only steer Slack. */
const KNOWN_FIELDS =
  /^((pre)?text|fallback|fields|blocks|attachments|actions|color|(title|footer|author|icon|mrkdwn|unfurl)(_\w+)?|\w+_(url|id|type|original)|(thread_)?ts|id|channel|username|link_names|parse|as_user|token|metadata)$/;
const COLOURS = new Map([
  ['good', 'green_circle'],
  ['warning', 'yellow_circle'],
  ['danger', 'red_circle'],
]);
/** The sign of each kind of mention, and the field that says who is meant. */
const MENTIONS = new Map<string, [sign: string, field: string]>([
  ['user', ['@', 'user_id']],
  ['usergroup', ['@', 'usergroup_id']],
  ['broadcast', ['@', 'range']],
  ['channel', ['#', 'channel_id']],
]);
/** Where the kinds of block that have no rule of their own keep their texts, their elements and further blocks. */
const PARTS = {
  texts: ['title', 'subtitle', 'text', 'body', 'description', 'status', 'fields'],
  elements: ['accessory', 'hero_image', 'elements', 'actions'],
  blocks: ['details', 'output', 'tasks'],
};

/** A text object, or the bare text that some senders put in its place. */
function markdownOf(element: unknown): string {
  const text = textAt(element, 'text') || textAt(element);
  return textAt(element, 'type') === 'plain_text' ? literal(toText(text)) : toMarkdown(text);
}

function labelOf(element: unknown): string {
  return toText(textAt(element, 'text', 'text') || textAt(element, 'text'));
}

function richText(element: unknown): string {
  const [type, parts] = [textAt(element, 'type'), listAt(element, 'elements')];
  const text = dig(element, 'text');
  if (type === 'link') return linkTo(textAt(element, 'url'), literal(textAt(text)));
  if (type === 'emoji') return withEmoji(`:${textAt(element, 'name')}:`);
  if (typeof text === 'string') return literal(text);
  const mention = MENTIONS.get(type);
  if (mention) return mention[0] + textAt(element, mention[1]);
  if (type === 'date') return literal(textAt(element, 'fallback') || timeOf(textAt(element, 'timestamp')));
  if (type === 'rich_text_preformatted')
    return fenced(parts.map((part) => dig(part, 'text') ?? textAt(part, 'url')).join(''));
  if (type === 'rich_text_list') return parts.map((item) => `- ${richText(item)}`).join('\n');
  return parts.map(richText).join(type === 'rich_text' ? '\n' : '');
}

function addElement(card: Card, element: unknown): void {
  card.addPicture(textAt(element, 'image_url'));
  card.addButton(labelOf(element), textAt(element, 'url') || textAt(element, 'video_url'));
}

function addBlock(card: Card, block: unknown): void {
  const [type, elements] = [textAt(block, 'type'), listAt(block, 'elements')];
  if (type === 'header') card.addHeading(labelOf(block));
  else if (type === 'markdown') card.add(textAt(block, 'text'));
  else if (type === 'rich_text') card.add(richText(block).trim());
  else if (type === 'table')
    card.add(
      listAt(block, 'rows')
        .map((row) => listAt(row).map(richText).join(' · '))
        .join('\n'),
    );
  else if (type === 'context') card.add(joined(elements.map(markdownOf), ' · '));
  else if (type === 'carousel') for (const inner of elements) addBlock(card, inner);
  else {
    const partsAt = (names: string[]): unknown[] => names.flatMap((name) => listAt(block, name));
    for (const text of partsAt(PARTS.texts)) card.add(markdownOf(text));
    for (const element of [block, ...partsAt(PARTS.elements)]) addElement(card, element);
    for (const inner of partsAt(PARTS.blocks)) addBlock(card, inner);
  }
}

/** Whether the card has these words already, whatever their marks. */
function isRepeated(text: string, { title, paragraphs }: Card): boolean {
  const wordsOf = (some: string): string =>
    ` ${some
      .split(/[\s*_~`\\]+/)
      .join(' ')
      .trim()} `;
  return wordsOf([title, ...paragraphs].join(' ')).includes(wordsOf(text));
}

function addAttachment(card: Card, attachment: unknown): void {
  const at = (name: string): string => anyTextAt(attachment, name);
  const countBefore = card.paragraphs.length;
  card.add(toMarkdown(at('pretext')));
  card.addHeading(toText(at('title') || at('author_name')), at('title_link') || linkIn(at('title')));
  card.add(toMarkdown(at('text')));
  card.addFields(fieldsOf(attachment).map(([name, value]) => [toText(name), toMarkdown(value)]));
  for (const block of listAt(attachment, 'blocks')) addBlock(card, block);
  if (card.paragraphs.length === countBefore && !isRepeated(toText(at('fallback')), card))
    card.add(toMarkdown(at('fallback')));
  card.add(toMarkdown(joined([at('title') && at('author_name'), at('footer')], ' · ')));
  for (const element of [attachment, ...listAt(attachment, 'actions')]) addElement(card, element);
  card.icon ||= at('thumb_url');
  card.tags.push(COLOURS.get(at('color')) ?? '');
  card.passOver(attachment, KNOWN_FIELDS);
}

export const read: Read = asChat(async (payload, intake) => {
  const { data } = payload;
  const card = new Card();
  const [text, pretext] = [anyTextAt(data, 'text'), anyTextAt(data, 'pretext')];
  if (isFields(data) && ['text', 'pretext', 'fields', 'blocks', 'attachments'].some((name) => data[name]))
    addAttachment(card, { ...data, text: '', pretext: '', fallback: '', blocks: [] });
  for (const block of listAt(data, 'blocks')) addBlock(card, block);
  for (const attachment of listAt(data, 'attachments')) addAttachment(card, attachment);
  card.icon ||= textAt(data, 'icon_url');
  card.tags.push(textAt(data, 'icon_emoji').replaceAll(':', ''));

  const isLiteral = dig(data, 'mrkdwn') === false || !hasMarkup(text);
  const isPlain = isLiteral && card.paragraphs.length === 0 && text !== '' && !pretext;
  const lead = isLiteral ? literal(toText(text)) : toMarkdown(text);
  // Beside blocks, the text is mostly a copy of them for a notification.
  const isCopy = listAt(data, 'blocks').length > 0 && isRepeated(lead, card);
  if (lead && !isCopy) card.paragraphs.unshift(isPlain ? toText(text) : lead);
  if (pretext) card.paragraphs.unshift(toMarkdown(pretext));
  return { ...(await card.toFields(payload, ENVELOPE, intake)), ...(isPlain && { markdown: false }) };
});
