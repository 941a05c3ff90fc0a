// What Slack's and Discord's markup have in common, on its way to Markdown.
import { nameToEmoji } from 'gemoji';
import { inUtc, SECOND } from '../../base/time.ts';

const CODE = /```[\s\S]+?```|`[^`\n]+`/g;
/** The placeholder for code. U+FFFF is a Unicode noncharacter, so real text has no use for it. */
const STAND_IN = '\uffff';

/** An IPv6 address comes first, as it may hold `:a:` or `:100:`. Skin tones are dropped. */
const EMOJI = /\b[\da-f]{1,4}(?::[\da-f]{0,4}){2,7}\b|(:skin-tone-\d:)|(?<![^\W_]):([\w+-]{1,60}):/gi;

export function withEmoji(text: string): string {
  return text.replace(EMOJI, (whole, tone?: string, given = '') => {
    const name = [given, given.replace(/^large_/, '')].find((one) => Object.hasOwn(nameToEmoji, one));
    return tone ? '' : name ? String(nameToEmoji[name]) : whole;
  });
}

/** Markdown that shows this text as it is. An `_` within a word is no mark. */
export function literal(text: string): string {
  return text.replace(
    /[*`~[\]]|&(?=#?\w+;)|\\(?![\p{L}\d ])|(?<![\p{L}\d])_|_(?![\p{L}\d])|^(?=#|[-=]+$)./gmu,
    '\\$&',
  );
}

/** Slack and Discord show a Unix time in the reader's zone. */
export function timeOf(seconds: string): string {
  return /^\d{1,11}$/.test(seconds) ? inUtc(Number(seconds) * SECOND) : seconds;
}

export function linkTo(url: string, label: string): string {
  return `[${label || literal(url)}](${url.replace(/[()<> ]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)})`;
}

/** Slack and Discord allow a code fence anywhere, but Markdown needs it on a line of its own. */
export function fenced(code: string): string {
  return `\n\`\`\`\n${code.replace(/^\n|\n$/g, '')}\n\`\`\`\n`;
}

/** Code is set aside while the prose is converted, so that a mark may open before it and close behind it. */
export function convertAroundCode(
  text: string,
  convert: (prose: string) => string,
  inCode: (code: string) => string,
): string {
  const codes: string[] = [];
  const prose = text.replaceAll(STAND_IN, '').replace(CODE, (code) => {
    codes.push(code.startsWith('```') ? fenced(inCode(code.slice(3, -3))) : inCode(code));
    return STAND_IN;
  });
  codes.reverse();
  return convert(prose)
    .replaceAll(STAND_IN, () => codes.pop() ?? '')
    .trim();
}
