/** A part of a text. The end is not included. */
export type Span = [start: number, end: number];

const SCHEME = /https?:\/\//gi;
/** Chinese and Japanese put no space after their punctuation. */
const OUTSIDE = /[\s<>"“”«»，。、；！？「」]/;
const CLOSING: Record<string, string> = { '(': ')', '[': ']', '{': '}', '（': '）' };
const PUNCTUATION = ".,;:!?'’…";

/**
 * An address keeps the brackets that it opens itself. Other brackets, and final
 * punctuation, belong to the sentence.
 */
function endOf(text: string, start: number): number {
  const awaited: string[] = [];
  let end = start;
  for (let at = start; at < text.length && !OUTSIDE.test(text.charAt(at)); at++) {
    const character = text.charAt(at);
    const closing = CLOSING[character];
    if (closing) awaited.push(closing);
    else if (')]}）'.includes(character) && awaited.pop() !== character) break;
    else if (!PUNCTUATION.includes(character)) end = at + 1;
  }
  return end;
}

/** The web addresses in a plain text. */
export function findAddresses(text: string): Span[] {
  const spans: Span[] = [];
  for (const { 0: scheme, index } of text.matchAll(SCHEME)) {
    // One address may hold another.
    if (index < (spans.at(-1)?.[1] ?? 0)) continue;
    const end = endOf(text, index);
    if (end > index + scheme.length) spans.push([index, end]);
  }
  return spans;
}
