import { decodeByteString, decodeBytes } from '../../base/text.ts';

export type Pair = [name: string, value: string];

/** A `%` that begins no escape stays as it is. */
function unescapeField(text: string): string {
  return text
    .replaceAll('+', ' ')
    .replace(/(?:%[\da-f]{2})+/gi, (run) => decodeBytes(Buffer.from(run.replaceAll('%', ''), 'hex')));
}

function toPair(part: string): Pair {
  const [name = '', ...value] = part.split('=');
  return [unescapeField(name), unescapeField(value.join('='))];
}

/** An `&` with no `name=` after it is taken to be text that nobody escaped. */
export function parseForm(text: string): Pair[] {
  return text
    .replace(/&?[\r\n]*$/, '')
    .split(/&(?=[\w.%-]{1,64}=)/)
    .filter(Boolean)
    .map(toPair);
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
  const pairs = decodeByteString(text).split('&').filter(Boolean).map(toPair);
  return gather(pairs.filter(([, value]) => value !== ''));
}
