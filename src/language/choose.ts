import { languageFor } from '../protocol/locales.ts';

export interface Choice {
  language: string;
  /** For dates and numbers. It is always of that language, so that the two never mix. */
  locale: string;
}

/** `wanted` is the browser's list, and `chosen` the language that the user has set, if any. */
export function chooseLanguage(
  offered: string[],
  wanted: readonly string[],
  hasTwelveHours: boolean,
  chosen?: string,
): Choice {
  const among = chosen && offered.includes(chosen) ? [chosen] : offered;
  for (const locale of wanted) {
    const language = languageFor(locale, among);
    if (language) return { language, locale };
  }
  const language = among === offered ? 'en' : String(chosen);
  // Without a region English is American, whose "3:00 PM" the user may never have used.
  return { language, locale: hasTwelveHours ? language : `${language}-u-hc-h23` };
}
