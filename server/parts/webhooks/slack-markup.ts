import { convertAroundCode, linkTo, literal, withEmoji } from './markup.ts';

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>' };
/** A link, a mention or a date, with its label. */
const REFERENCE = /<(?<target>(?:[a-z][a-z\d+.-]+:|[@#!])[^<>|\n]*)(?:\|(?<label>[^<>]*))?>/gi;
/** `**bold**` is Mattermost's syntax, whose senders use this format too. */
const EMPHASIS =
  /(?<![\p{L}\d*_~])(?<mark>\*\*|[*_~])(?![\s*_])(?<inner>(?:<[^<>\n]*>|(?!\k<mark>)[^<\n]){1,1000})(?<=\S)\k<mark>(?![\p{L}\d_])/u;
/** A Markdown link (also Mattermost's syntax) or a bare address. Neither needs converting. */
const ADDRESS = /\[[^[\]\n]+\]\(https?:[^\s()]+\)|https?:\/\/[^\s<>*]+/;
const MARKUP = new RegExp([REFERENCE, EMPHASIS, ADDRESS].map(({ source }) => source).join('|'), 'giu');
const MARKS: Record<string, string> = { '*': '**', '**': '**', _: '_', '~': '~~' };

function unescapeEntities(text: string): string {
  return text.replace(/&(amp|lt|gt);/g, (_, name: string) => ENTITIES[name] ?? '');
}

function labelOf(target: string, label = ''): string {
  if (/^[@#]/.test(target)) return target.charAt(0) + (label || target.slice(1)).replace(/^[@#]/, '');
  return label || target.replace(/^!/, '@');
}

function withoutReferences(text: string): string {
  return unescapeEntities(text.replace(REFERENCE, (_, target, label) => labelOf(target, label)));
}

/** For where Slack reads no marks, as in a title. */
export function toText(text: string): string {
  return withEmoji(withoutReferences(text));
}

/** Where the first link in a text leads. */
export function linkIn(text: string): string {
  return unescapeEntities(/<(https?:[^<>|]+)/.exec(text)?.[1] ?? '');
}

export function hasMarkup(text: string): boolean {
  const isMarked = [...text.matchAll(MARKUP)].some(([found]) => !/^(https?:|<[@#!])/i.test(found));
  return isMarked || /`|^(>|&gt;)/m.test(text);
}

function convertProse(text: string): string {
  let [converted, end] = ['', 0];
  for (const { 0: whole, index, groups: { target, label, mark = '', inner } = {} } of text.matchAll(MARKUP)) {
    converted += literal(toText(text.slice(end, index)));
    if (inner) converted += MARKS[mark] + convertProse(inner) + MARKS[mark];
    else if (!target) converted += unescapeEntities(whole);
    else if (/^[@#!]/.test(target)) converted += literal(toText(whole));
    else converted += linkTo(unescapeEntities(target), literal(toText(label ?? '')));
    end = index + whole.length;
  }
  return converted + literal(toText(text.slice(end)));
}

/** Slack's mrkdwn. What would be a mark only in Markdown stays text. */
export function toMarkdown(text: string): string {
  return convertAroundCode(text, convertProse, withoutReferences);
}
