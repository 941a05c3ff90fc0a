// Where a search's terms stand in the text as it was sent.
import type { Item } from '../../history/item.ts';
import { openingOf, plainTextOf } from '../../protocol/plain-text.ts';
import { searchable } from '../../protocol/search.ts';
import type { Span } from './addresses.ts';
import { PREVIEW_LENGTH } from './wording.ts';

/** As much as may stand before a match, for it still to be in view on a phone. */
const LEAD = 40;
/** Chinese, Japanese, Korean and emoji take twice the room. */
const WIDE = /[\u1100-\u11ff\u2e80-\uffff]/;
const roomFor = (text: string): number => (WIDE.test(text) ? LEAD / 2 : LEAD);
/** What search takes for one character. */
const PIECE = /\s+|.[\p{M}\uff9e\uff9f\u1160-\u11ff]*/gsu;

function hasAny(text: string, terms: string[]): boolean {
  if (terms.length === 0) return false;
  const plain = searchable(text);
  return terms.some((term) => plain.includes(term));
}

/** In order, and none overlapping. */
export function findMatches(text: string, terms: string[]): Span[] {
  if (!hasAny(text, terms)) return [];
  const known = new Map<string, string>();
  const origins: Span[] = [];
  let compared = '';
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    const plain = known.get(piece) ?? searchable(piece);
    known.set(piece, plain);
    compared += plain;
    while (origins.length < compared.length) origins.push([index, index + piece.length]);
  }

  const found: Span[] = [];
  for (const term of terms) {
    for (let at = compared.indexOf(term); at >= 0; at = compared.indexOf(term, at + term.length))
      found.push([origins[at]?.[0] ?? 0, origins[at + term.length - 1]?.[1] ?? 0]);
  }
  const spans: Span[] = [];
  for (const [start, end] of found.sort(([a], [b]) => a - b)) {
    const last = spans.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else spans.push([start, end]);
  }
  return spans;
}

function lineAround(text: string, [start, end]: Span): string {
  const lineStart = text.lastIndexOf('\n', start) + 1;
  const lineEnd = `${text}\n`.indexOf('\n', end);
  const lead = [...text.slice(lineStart, start)];
  const most = roomFor(lead.slice(-LEAD).join(''));
  const before = lead.length > most ? `…${lead.slice(-most).join('')}` : lead.join('');
  return before + text.slice(start, Math.min(lineEnd, start + PREVIEW_LENGTH));
}

/** Finding where a match stands is slow, so it is done in the one line, unless a phrase runs over several. */
function firstLineWith(text: string, terms: string[]): string | undefined {
  if (!hasAny(text, terms)) return undefined;
  const part = text.split('\n').find((line) => hasAny(line, terms)) ?? text;
  const [match] = findMatches(part, terms);
  return match && lineAround(part, match);
}

/** The line that shows why an item was found, where its row would not show that anyway. */
export function matchingLine(
  { title, body, markdown, file, tags }: Item,
  terms: string[],
): string | undefined {
  const opening = title.trim() || body.trimStart();
  const headline = searchable(opening.slice(0, roomFor(opening.slice(0, LEAD))));
  const unshown = terms.filter((term) => !headline.includes(term));
  for (const text of [body, file?.name ?? '', tags.join(', '), title]) {
    const line = firstLineWith(text, unshown);
    if (!line) continue;
    const plain = openingOf({ body: line, markdown: markdown && text === body }, line.length);
    // The match may be in a link's address, which goes with Markdown's marks.
    return findMatches(plain, unshown).length > 0 ? plain : line;
  }
  // A phrase may run across Markdown's marks.
  return markdown && unshown.length > 0 ? firstLineWith(plainTextOf(body), unshown) : undefined;
}
