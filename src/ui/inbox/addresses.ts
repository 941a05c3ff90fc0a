/** A part of a text. The end is not included. */
export type Span = [start: number, end: number];

/** Chinese and Japanese put no space after their punctuation. */
const ADDRESS = /https?:\/\/[^\s<>"“”«»，。、；！？「」]+/gi;
const CLOSING: Record<string, string> = { '(': ')', '[': ']', '{': '}', '（': '）' };
const PUNCTUATION = ".,;:!?'’…";

/** An address keeps the brackets that it opens itself. Any other, and punctuation at its end, is the sentence's. */
function lengthOf(candidate: string): number {
  const awaited: string[] = [];
  let length = 0;
  for (let at = 0; at < candidate.length; at++) {
    const character = candidate.charAt(at);
    const closing = CLOSING[character];
    if (closing) awaited.push(closing);
    else if (')]}）'.includes(character) && awaited.pop() !== character) break;
    else if (!PUNCTUATION.includes(character)) length = at + 1;
  }
  return length;
}

/** The web addresses in a plain text. */
export function findAddresses(text: string): Span[] {
  const pattern = new RegExp(ADDRESS);
  const spans: Span[] = [];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    pattern.lastIndex = match.index + lengthOf(match[0]);
    if (!text.endsWith('://', pattern.lastIndex)) spans.push([match.index, pattern.lastIndex]);
  }
  return spans;
}
