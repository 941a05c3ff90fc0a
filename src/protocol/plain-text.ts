import type { Content } from './notification.ts';

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', nbsp: ' ', '#39': "'" };
/** What is meant literally: a fenced block, a span of code, or an escaped mark. A cut may have left a fence open. */
const LITERAL = /^ *(```|~~~).*\n?([\s\S]*?)(?:\n? *\1.*|$(?![\s\S]))|(``?)(.+?)\3|\\([!-/:-@[-`{-~])/gm;
const LINK = /!?\[([^[\]]*)\]\((?:[^()\n]|\([^()\n]*\))*\)?/g;
/** Marks are moved this far, into the private use area, while they must not be taken for marks. */
const HIDDEN = 0xf700;

const hide = (text: string): string =>
  text.replace(/[!-/:-@[-`{-~]/g, (mark) => String.fromCharCode(HIDDEN + mark.charCodeAt(0)));
const reveal = (text: string): string =>
  text.replace(/[\uf721-\uf77e]/g, (mark) => String.fromCharCode(mark.charCodeAt(0) - HIDDEN));

/** Good enough for a glance, where a parser would be as large as the whole worker. */
function withoutMarkup(markdown: string): string {
  const text = markdown
    .replaceAll('\r', '')
    .replace(LITERAL, (_, _fence, block, _ticks, span, mark) => hide(block ?? span ?? mark))
    .replace(/^(?:[-=*_|: ]{3,}|\[[^\]\n]+\]: +\S+.*)(?:\n|$)/gm, '')
    .replace(/^ *(?:> ?)+|^ *#{1,6} +/gm, '')
    .replace(/^ *[-*+] +(?:\[[ xX]\] +)?/gm, '• ')
    .replace(/^\|(.*?)\|? *$/gm, (_, cells: string) => cells.replace(/ *\| */g, '  ').trim())
    // Twice, for a picture inside a link.
    .replace(LINK, '$1')
    .replace(LINK, '$1')
    .replace(/\[([^[\]]*)\]\[([^[\]]*)\]/g, (link, label, name) =>
      markdown.includes(`[${name || label}]:`) ? label : link,
    )
    .replace(/<((?:https?:|mailto:)[^\s<>]+)>/g, '$1')
    .replace(/https?:\S*[^\s*_~]/g, hide)
    .replace(/(\*\*\*?|~~)(\S.*?)\1/g, '$2')
    .replace(/(^|[^\p{L}\d*_])(\*|__?_?)([^\s*_](?:.*?\S)??)\2(?![\p{L}\d])/gu, '$1$3')
    .replace(
      /&(#?\w+);/g,
      (entity, name: string) => (Object.hasOwn(ENTITIES, name) && ENTITIES[name]) || entity,
    )
    .replace(/\\$/gm, '')
    .replace(/\n{2,}/g, '\n');
  return reveal(text);
}

/** Some of the patterns above take quadratic time, so a long text goes through them a few lines at a time. */
const PIECE = /.{1,1000}(?:\n|$)|.{1,1000}/gs;

/** A whole Markdown body as plain text, for search. */
export function plainTextOf(markdown: string): string {
  return markdown.replace(PIECE, withoutMarkup);
}

/** What a topic's rules are compared with: the title, or else the first line as the list shows it. */
export function subjectOf({ title, body, markdown }: Pick<Content, 'title' | 'body' | 'markdown'>): string {
  return title || (/\S.*/.exec(markdown ? plainTextOf(body) : body)?.[0].trim() ?? '');
}

/** The start of a body as plain text, for a row or an alert. */
export function openingOf({ body, markdown }: Pick<Content, 'body' | 'markdown'>, length: number): string {
  const start = body.trimStart().slice(0, length);
  return markdown ? withoutMarkup(start).trim() : start;
}
