import { lookUp } from '../src/language/catalogue.ts';
import { readKept } from '../src/language/kept.ts';
import { fill, type Translate } from '../src/protocol/language.ts';
import type { Words } from './arrange.ts';
import type { Wait } from './deadline.ts';

export interface AppWords extends Words {
  /** For a push that cannot be read. */
  unreadable: { title: string; body: string };
  quietSummary(count: number): string;
}

/** In the language that the page last used. English, if that cannot be read in time. */
export async function readWords(wait: Wait): Promise<AppWords> {
  const { locale = 'en', catalogue } = (await wait('language', readKept)) ?? {};
  const t: Translate = (text, values) => fill(lookUp(catalogue, text), locale, values) as string;
  return {
    markHandled: t('Mark handled'),
    take: t("I'm on it"),
    summary: (count) => t('{count, plural, one {# new notification} other {# new notifications}}', { count }),
    unreadable: { title: t('New notification'), body: t('Open Pushtray to see it.') },
    quietSummary: (count) =>
      t('{count, plural, one {# notification} other {# notifications}} during quiet hours', { count }),
  };
}
