import sources from 'virtual:languages';
import { request } from '../history/api.ts';
import { withTimeout } from '../history/wait.ts';
import { SECOND } from '../protocol/time.ts';
import type { Catalogue } from './catalogue.ts';
import { chooseLanguage } from './choose.ts';
import { keep, type Language, readKept } from './kept.ts';

const STORAGE_MS = SECOND;
/** After this long the list is shown in a fallback language, rather than kept waiting. */
const NETWORK_MS = 4 * SECOND;

export const LANGUAGES = ['en', ...Object.keys(sources)];

/**
 * `chosen` is the language that the user has set, if any. Rejects if the language is not
 * cached and cannot be fetched.
 */
export async function fetchLanguage(chosen?: string): Promise<Language> {
  const { hour12 } = new Intl.DateTimeFormat(undefined, { hour: 'numeric' }).resolvedOptions();
  const { language, locale } = chooseLanguage(LANGUAGES, navigator.languages, Boolean(hour12), chosen);
  const source = sources[language];
  const kept = source ? await readKeptOrNothing() : undefined;
  if (kept && kept.source === source && kept.locale === locale) return kept;
  const catalogue = source ? await request<Catalogue>('GET', source) : undefined;
  const fetched = { locale, catalogue, source };
  // A page on plain http has no caches.
  const keeping = withTimeout(STORAGE_MS, keep(fetched)).catch(() => {});
  if (source) await keeping;
  return fetched;
}

function readKeptOrNothing(): Promise<Language | undefined> {
  return withTimeout(STORAGE_MS, readKept()).catch(() => undefined);
}

/** Never fails. The catalogue of an earlier version of the app lacks only what is new. */
export function loadLanguage(chosen?: string): Promise<Language & { isFallback?: true }> {
  return withTimeout(NETWORK_MS, fetchLanguage(chosen)).catch(async () => ({
    locale: 'en',
    ...(await readKeptOrNothing()),
    isFallback: true,
  }));
}
