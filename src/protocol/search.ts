import type { Notification } from './notification.ts';
import { plainTextOf } from './plain-text.ts';

/** Letters that Unicode does not decompose, but that people type without their marks. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ł: 'l',
  ı: 'i',
  ς: 'σ',
};

/** Latin, Greek and Cyrillic accents, and Hebrew and Arabic vowel signs. Kana keep their voicing marks. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]/g;

/** Normalising sorts a letter's marks, in quadratic time. Unicode itself allows for no more than 30. */
const PILED_MARKS = /([\p{M}\uff9e\uff9f]{30})[\p{M}\uff9e\uff9f]+/gu;

/** Phones and word processors put these in place of what was typed. */
const APOSTROPHES = /[‘’‚‛ʼ´′]/g;
const QUOTES = /[“”„‟«»″]/g;
const DASHES = /[\u2010-\u2015\u2212]/g;

/** Text as search compares it: on one line, and blind to case, accents and typography. */
export function searchable(text: string): string {
  return text
    .replace(PILED_MARKS, '$1')
    .replace(APOSTROPHES, "'")
    .replace(QUOTES, '"')
    .replace(DASHES, '-')
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(/[ßæœøđłıς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/\s+/g, ' ')
    .normalize('NFC');
}

type Searched = Pick<
  Notification,
  'topic' | 'title' | 'body' | 'markdown' | 'tags' | 'file' | 'resolved' | 'outage'
>;

/**
 * What a search looks through. Markdown is there as it was written, and as it reads. The topic `@name` is left
 * out, or the user's own name would match everything in that topic.
 */
export function searchText(searched: Searched): string {
  const { topic, title, body, markdown, tags, file, resolved, outage } = searched;
  const written = searchable(
    [title, body, ...tags, file?.name, topic.startsWith('@') ? '' : topic].join(' '),
  );
  const read = markdown ? searchable(plainTextOf(body)).trim() : '';
  const text = including(written, read);
  return resolved && outage ? withAlarmTitle(text, outage.title) : text;
}

const including = (text: string, part: string): string => (text.includes(part) ? text : `${text} ${part}`);

/** A recovery takes its alarm's place, so it is found by the alarm's title too. */
export function withAlarmTitle(text: string, title: string): string {
  return including(text, searchable(title));
}

/** The page calls a user's own inbox by a word of its language, which no stored text can hold. */
export function withInboxName(text: string, topic: string, name: string): string {
  return topic.startsWith('@') ? `${text} ${name}` : text;
}

/** Each term matches anywhere in a word, since Chinese and Japanese put no spaces between words. */
export interface Terms {
  wanted: string[];
  unwanted: string[];
}

/** A word or a quoted phrase, perhaps after a minus. A flag such as `--force` is a word. */
const TERM = /(-(?=[^ -]))?(?:"([^"]*)"?|(\S+))/g;

export function searchTerms(query: string): Terms {
  const terms: Terms = { wanted: [], unwanted: [] };
  for (const [, minus, phrase, word] of searchable(query).matchAll(TERM)) {
    const term = word ?? phrase?.trim();
    if (term) terms[minus ? 'unwanted' : 'wanted'].push(term);
  }
  return terms;
}

/** `text` is a `searchText`. */
export function satisfies(text: string, { wanted, unwanted }: Terms): boolean {
  return wanted.every((term) => text.includes(term)) && !unwanted.some((term) => text.includes(term));
}
