// The notifications of a check.
import { keyOfCheck } from '../../../src/protocol/check-alarms.ts';
import type { Content } from '../../../src/protocol/notification.ts';
import type { Language } from '../../base/language.ts';
import type { Cause, CheckRow } from './state.ts';

const LOG = { lines: 20, lineCharacters: 500 };

/** What a check has to tell. A failure may have a status. */
export type News = { cause: Cause | 'recovered'; status?: string | undefined };

export function formatTime(locale: string, time: number, timeZone: string | null): string {
  const date = { year: 'numeric', month: 'short', day: 'numeric' } as const;
  const clock = { hour: 'numeric', minute: '2-digit', timeZoneName: 'short' } as const;
  return new Date(time).toLocaleString(locale, { ...date, ...clock, timeZone: timeZone ?? 'UTC' });
}

function titleOf({ t }: Language, name: string, { cause, status }: News): string {
  if (cause === 'recovered') return t('{name} has succeeded', { name });
  if (cause === 'late') return t('{name} is late', { name });
  if (cause === 'unfinished') return t('{name} has not finished', { name });
  return status
    ? t('{name} has failed with status {status}', { name, status })
    : t('{name} has failed', { name });
}

/** A long line keeps its end, as the whole log does. */
function endOfLog(log: string): string {
  const lines = log.split('\n').slice(-LOG.lines);
  const cut = (line: string): string => `…${line.slice(-LOG.lineCharacters).replace(/^\p{Cs}/u, '')}`;
  return lines.map((line) => (line.length > LOG.lineCharacters ? cut(line) : line)).join('\n');
}

export function describeNews(language: Language, check: CheckRow, news: News): Content {
  const { t, locale } = language;
  const { name, seen_at, due_at, extended, log, priority, repeat } = check;
  const at = (time: number): string => formatTime(locale, time, check.time_zone);
  const content = {
    title: titleOf(language, name, news),
    key: keyOfCheck(check),
    markdown: false,
    tags: [],
    actions: [],
  };
  if (news.cause === 'recovered') return { ...content, body: '', priority: 3, resolved: true };
  const facts = [
    seen_at === null ? t('Last seen: never') : t('Last seen: {moment}', { moment: at(seen_at) }),
    news.cause === 'late' && t('Due {moment}', { moment: at(due_at) }),
    news.cause !== 'failed' && extended && t('Pushtray was down meanwhile, so a report may have been lost.'),
  ];
  const body = `${facts.filter(Boolean).join('\n')}\n\n${endOfLog(log)}`.trimEnd();
  return { ...content, body, priority, repeat: repeat ?? undefined };
}
