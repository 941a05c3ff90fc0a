// The page's language. It is set before anything is drawn, and another comes only with a reload.
import { type ComponentChildren, h } from 'preact';
import { fill, formatters, type Translate, type Values } from '../protocol/language.ts';
import { attributesOf, listIn } from '../protocol/locales.ts';
import { lookUp } from './catalogue.ts';
import type { Language } from './kept.ts';

const TAGS = Object.fromEntries(
  ['bdi', 'code', 'kbd'].map((tag) => [tag, (inside: unknown[]) => h(tag, null, inside as string[])]),
);

let current: Language = { locale: 'en' };
let isRightToLeft = false;

export function setLanguage(language: Language): void {
  current = language;
  isRightToLeft = attributesOf(language.locale).dir === 'rtl';
}

export const locale = (): string => current.locale;

/** Hebrew, Arabic and their neighbours. */
const RIGHT_TO_LEFT = /[\u0590-\u08ff]/;

/** Adds bidi isolates, or a name such as "@ada" or "10-20" would be torn apart by the Arabic around it. */
function isolated(values: Values = {}): Values {
  if (!isRightToLeft) return values;
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      name,
      typeof value === 'string' && !RIGHT_TO_LEFT.test(value) ? `\u2068${value}\u2069` : value,
    ]),
  );
}

/** Like `t`, for a text with one of the `TAGS` in it. A value is always text, whatever it holds. */
export function rich(text: string, values?: Values): ComponentChildren {
  return fill(lookUp(current.catalogue, text), current.locale, { ...TAGS, ...isolated(values) }) as string;
}

export const t = rich as Translate;

/** A `translatable` sentence in the user's language. Any other is given back as it is. */
export function translateSentence(sentence: string): string {
  for (const [pattern, translation] of current.catalogue?.sentences ?? []) {
    const match = new RegExp(pattern, 's').exec(sentence);
    if (!match) continue;
    const { cause = '', count = '', ...names } = match.groups ?? {};
    const values = { ...names, cause: translateSentence(cause), count: Number(count.replaceAll(',', '')) };
    return fill(translation, current.locale, isolated(values)) as string;
  }
  return sentence;
}

export function formatNumber(number: number, options?: Intl.NumberFormatOptions): string {
  return formatters.getNumberFormat(current.locale, options).format(number);
}

export function formatList(names: string[]): string {
  return listIn(current.locale, names);
}
