// For what the server itself writes to a person: mails, and its own notifications.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import compile from 'icu-minify/compile';
import type { CompiledMessage } from 'icu-minify/format';
import { fill, type Translate } from '../../src/protocol/language.ts';
import { isLocale, languageFor } from '../../src/protocol/locales.ts';

/** Each English text with its translation. */
export type Translations = Record<string, string>;

export interface Language {
  /** For dates and numbers. It is always of the language that `t` speaks. */
  locale: string;
  t: Translate;
}

const FOLDER = join(dirname(createRequire(import.meta.url).resolve('#package')), 'languages');
/** British dates name the month, and use a 24-hour clock, so nobody misreads them. */
const DEFAULT_LOCALE = 'en-GB';

export const pathOf = (language: string): string => join(FOLDER, `${language}.json`);

/** The languages that have a file. English has none, since it stands in the source. */
export function listLanguages(): string[] {
  return readdirSync(FOLDER).flatMap((name) => /^([^.]+)\.json$/.exec(name)?.[1] ?? []);
}

export function readTranslations(language: string): Translations {
  try {
    // Editors on Windows put a byte order mark first.
    return JSON.parse(readFileSync(pathOf(language), 'utf8').replace(/^\ufeff/, ''));
  } catch (error) {
    throw new Error(`languages/${language}.json: ${(error as Error).message}`);
  }
}

let languages: string[] | undefined;
const loaded = new Map<string, Translations>([['en', {}]]);

/**
 * Falls back to English: the files may have been edited since the build checked them, and a faulty one must
 * not stop a mail.
 */
function translate(language: string, text: string): CompiledMessage {
  try {
    const translations = loaded.get(language) ?? readTranslations(language);
    loaded.set(language, translations);
    return compile(translations[text] || text);
  } catch {
    return compile(text);
  }
}

/** The first of these locales that has a language. A user has no locale until the app has reported one. */
export function languageOf(...wanted: (string | null | undefined)[]): Language {
  languages ??= ['en', ...listLanguages().filter(isLocale)];
  for (const locale of wanted) {
    const language = locale && languageFor(locale, languages);
    if (language)
      return { locale, t: (text, values) => fill(translate(language, text), locale, values) as string };
  }
  return languageOf(DEFAULT_LOCALE);
}
