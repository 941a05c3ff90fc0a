// What can be wrong with a text, or with its translation.
import compile from 'icu-minify/compile';
import type { Translations } from '../../server/base/language.ts';
import { isLocale } from '../../src/protocol/locales.ts';
import type { Use } from './extract.ts';

/** As icu-minify writes a plural. */
const PLURAL = 2;
/** Spanish, French and Portuguese have a form for round millions, for which `other` will do. */
const COUNTS = Array.from({ length: 200 }, (_, count) => count);

interface Parts {
  /** Placeholders as `{name}`, and tags as `<name>`. */
  marks: Set<string>;
  /** The forms of each plural. */
  plurals: string[][];
}

function collect(nodes: unknown, parts: Parts): Parts {
  for (const node of Array.isArray(nodes) ? nodes.filter(Array.isArray) : []) {
    const [name, type, forms] = node;
    const isTag = type !== undefined && (typeof type !== 'number' || type === 0);
    parts.marks.add(isTag ? `<${name}>` : `{${name}}`);
    if (isTag) collect(node.slice(1), parts);
    if (type !== PLURAL) continue;
    parts.plurals.push(Object.keys(forms));
    for (const form of Object.values(forms)) collect(form, parts);
  }
  return parts;
}

const partsOf = (text: string): Parts => collect(compile(text), { marks: new Set(), plurals: [] });

function lacking(wanted: Iterable<string>, given: Iterable<string>): string[] {
  const present = new Set(given);
  return [...wanted].filter((one) => !present.has(one));
}

function faultsOfText(language: string, english: string, translation: string): string[] {
  try {
    const [ours, theirs] = [partsOf(english), partsOf(translation)];
    const rules = new Intl.PluralRules(language);
    // Where one form does for English, the number stands alone, and one form may do for others too.
    const inflects = ours.plurals.some((forms) => forms.includes('one'));
    const formsLacking = (forms: string[]): string[] =>
      lacking(
        new Set(COUNTS.filter((count) => !forms.includes(`=${count}`)).map((count) => rules.select(count))),
        forms,
      );
    return [
      ...lacking(ours.marks, theirs.marks).map((mark) => `lacks ${mark}`),
      ...lacking(theirs.marks, ours.marks).map((mark) => `has ${mark}, which the English has not`),
      ...(inflects ? theirs.plurals.flatMap(formsLacking) : []).map(
        (form) => `lacks the plural form "${form}"`,
      ),
    ];
  } catch (error) {
    return [`cannot be read (${(error as Error).message})`];
  }
}

/** The tag as a file must be named, or nothing if it is no language's. English has no file. */
export function fileTagOf(tag: string): string | undefined {
  const [language] = isLocale(tag) ? Intl.PluralRules.supportedLocalesOf(tag) : [];
  return language === 'en' ? undefined : language;
}

export interface Findings {
  /** What would be shown wrongly, each as a sentence. */
  faults: string[];
  /** English texts: a missing one is shown in English, and an unused one is never shown. */
  missing: string[];
  unused: string[];
}

export function examine(language: string, translations: Translations, uses: Use[]): Findings {
  const texts = [...new Set(uses.map(({ text }) => text))];
  const missing = texts.filter((text) => !translations[text]?.trim());
  const faults =
    fileTagOf(language) === language
      ? lacking(texts, missing).flatMap((text) =>
          faultsOfText(language, text, translations[text] ?? '').map((fault) => `"${text}" ${fault}`),
        )
      : ["its name must be a language's tag, such as it or pt-PT"];
  return {
    faults: faults.map((fault) => `languages/${language}.json: ${fault}`),
    missing,
    unused: lacking(Object.keys(translations), texts),
  };
}

/** A call must give a value for each placeholder, and only `rich` knows tags. */
export function faultsOfUse({ marker, text, names, file }: Use): string[] {
  const marks = [...partsOf(text).marks].filter((mark) => marker !== 'rich' || mark.startsWith('{'));
  const given = names.map((name) => `{${name}}`);
  return [
    ...lacking(marks, given).map((mark) => `${file}: "${text}" gets no value for ${mark}`),
    ...lacking(given, marks).map((mark) => `${file}: "${text}" has no ${mark}`),
  ];
}
