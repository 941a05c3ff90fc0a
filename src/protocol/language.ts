// How a text gets into a language, for the page, the worker and the server. CONTRIBUTING.md has the whole.
import format, { type CompiledMessage, type FormatOptions, type FormatValues } from 'icu-minify/format';

export type Values = Record<string, string | number>;

/** Translates. Its text must be a literal in ICU's syntax, since the build looks for each call of a `t`. */
export type Translate = (text: string, values?: Values) => string;

// Making a formatter costs far more than using one, and a list formats times and numbers in every row.
function memoized<Options, Formatter>(
  Made: new (locale?: Intl.LocalesArgument, options?: Options) => Formatter,
): (locale?: Intl.LocalesArgument, options?: Options) => Formatter {
  const made = new Map<string, Formatter>();
  return (locale, options) => {
    // A formatter keeps the time zone in which it was made, and a phone may travel with the app open.
    const key = JSON.stringify([locale, options, new Date().getTimezoneOffset()]);
    const formatter = made.get(key) ?? new Made(locale, options);
    made.set(key, formatter);
    return formatter;
  };
}

export const formatters: FormatOptions['formatters'] = {
  getDateTimeFormat: memoized(Intl.DateTimeFormat),
  getNumberFormat: memoized(Intl.NumberFormat),
  getPluralRules: memoized(Intl.PluralRules),
};

/** Gives a string, unless a tag's function gives something else. */
export function fill(message: CompiledMessage, locale: string, values?: FormatValues): unknown {
  return format(message, locale, values, { formatters });
}
