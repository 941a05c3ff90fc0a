import { compile } from 'html-to-text';

/** The text of a mail stands near its start, and more would hold up the server. */
const MOST_CHARACTERS = 200_000;

const TOO_DEEP = '[…]';
/** Tags that only style text. Scripts often leave them unclosed, so that they nest ever deeper. */
const STYLING = /<\/?(?:font|span|[biu]|strong|em)(?:\s[^<>]*)?>/gi;

const HEADINGS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6'];

/** A row of a table is a line, which suits both tables of figures and those that only lay out. */
const convert = compile({
  wordwrap: false,
  // Scripts put text behind the body, and a mail may have several parts in HTML.
  baseElements: { selectors: [] },
  limits: { maxDepth: 100, ellipsis: TOO_DEEP },
  formatters: {
    alt: ({ attribs }, _walk, builder) => builder.addInline(attribs?.alt ?? ''),
    cell(element, walk, builder) {
      walk(element.children, builder);
      builder.addInline(' ');
    },
  },
  selectors: [
    { selector: 'title', format: 'skip' },
    { selector: 'img', format: 'alt' },
    ...HEADINGS.map((selector) => ({ selector, options: { uppercase: false, leadingLineBreaks: 2 } })),
    ...['td', 'th'].map((selector) => ({ selector, format: 'cell' })),
    { selector: 'tr', format: 'block', options: { leadingLineBreaks: 1, trailingLineBreaks: 1 } },
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true, linkBrackets: ['(', ')'] } },
    { selector: 'ul', options: { itemPrefix: '• ' } },
    { selector: 'hr', options: { length: 3 } },
  ],
});

export function htmlToText(html: string): { text: string; loss?: string } {
  // An inline base64 image would use up the character limit.
  const lean = html.replace(/;base64,[\w+/=\r\n]*/g, '').replace(STYLING, '');
  const text = convert(lean.slice(0, MOST_CHARACTERS));
  if (text.includes(TOO_DEEP) && !lean.includes(TOO_DEEP))
    return { text, loss: 'Some of the HTML: it is nested too deeply.' };
  if (lean.length <= MOST_CHARACTERS) return { text };
  return {
    text,
    loss: `The end of the HTML: it is longer than ${MOST_CHARACTERS.toLocaleString('en')} characters.`,
  };
}
