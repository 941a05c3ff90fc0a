import { isAscii } from '../../../src/protocol/digest/bytes.ts';
import { Problem } from '../../base/problem.ts';
import { decodeByteString, decodeBytes, type Label, unescapeBytes } from '../../base/text.ts';

export type Pair = [name: string, value: string];

const MAX_FIELDS = 1000;

function unescapeField(text: string, label?: Label): string {
  if (!/[%+]/.test(text)) return text;
  // Unescaped non-ASCII text was decoded with the body and is now UTF-8, so the charset is not applied again.
  return decodeBytes(unescapeBytes(text), isAscii(text) ? label : undefined);
}

function toPair(part: string, label?: Label): Pair {
  const equals = part.includes('=') ? part.indexOf('=') : part.length;
  return [unescapeField(part.slice(0, equals)), unescapeField(part.slice(equals + 1), label)];
}

/** An `&` with no `name=` after it is taken to be an unescaped part of the value. */
function partsOf(text: string, most: number): string[] {
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  if (text[end - 1] === '&') end--;
  return text.slice(0, end).split(/&(?=[\w.%-]{1,64}=)/, most);
}

/** The first few pairs as they were typed, for deciding whether a text is a form at all. */
export function rawPairs(text: string, most: number): Pair[] {
  return partsOf(text, most).map((part) => [
    part.slice(0, part.indexOf('=')),
    part.slice(part.indexOf('=') + 1),
  ]);
}

export function parseForm(text: string, label?: Label): Pair[] {
  const parts = partsOf(text, MAX_FIELDS + 1);
  if (parts.length > MAX_FIELDS) throw new Problem(413, 'A form has at most 1,000 fields.');
  return parts.filter(Boolean).map((part) => toPair(part, label));
}

/** A name that comes more than once gives a list. */
export function gather(pairs: Pair[]): Record<string, string | string[]> {
  const lists = new Map<string, string[]>();
  for (const [name, value] of pairs) {
    if (!lists.get(name)?.push(value)) lists.set(name, [value]);
  }
  return Object.fromEntries([...lists].map(([name, list]) => [name, list.length > 1 ? list : list.join('')]));
}

/** An empty value counts as none. */
export function parseQuery(text: string): Record<string, string | string[]> {
  const pairs = decodeByteString(text)
    .split('&')
    .map((part) => toPair(part));
  return gather(pairs.filter(([, value]) => value !== ''));
}
