import { compile } from 'html-to-text';

/** The text of a mail stands near its start, and more would hold up the server. */
export const HTML_CHARACTERS = 500_000;

const HEADINGS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6'];

/** A row of a table is a line, which suits both tables of figures and those that only lay out. */
export const htmlToText = compile({
  wordwrap: false,
  limits: { maxDepth: 200, ellipsis: '…' },
  formatters: {
    cell(element, walk, builder) {
      walk(element.children, builder);
      builder.addInline(' ');
    },
  },
  selectors: [
    ...['img', 'title'].map((selector) => ({ selector, format: 'skip' })),
    ...HEADINGS.map((selector) => ({ selector, options: { uppercase: false, leadingLineBreaks: 2 } })),
    ...['td', 'th'].map((selector) => ({ selector, format: 'cell' })),
    { selector: 'tr', format: 'block', options: { leadingLineBreaks: 1, trailingLineBreaks: 1 } },
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true, linkBrackets: ['(', ')'] } },
    { selector: 'ul', options: { itemPrefix: '• ' } },
    { selector: 'hr', options: { length: 3 } },
  ],
});
