import type { Content } from './notification.ts';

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

function fold(text: string): string {
  return text
    .replace(PILED_MARKS, '$1')
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(/[ßæœøđłıς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .normalize('NFC');
}

/** What a search looks through. A notification matches when this contains every term. */
export function searchText({ title, body, tags }: Pick<Content, 'title' | 'body' | 'tags'>): string {
  return fold([title, body, ...tags].join('\n'));
}

/** Terms match anywhere in a word, since Chinese and Japanese put no spaces between words. */
export function searchTerms(query: string): string[] {
  return fold(query).split(/\s+/).filter(Boolean);
}
