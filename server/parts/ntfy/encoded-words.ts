// RFC 2047, in which senders wrap text that a header could not carry.
import { decodeBytes, type Label, unescapeBytes } from '../../base/text.ts';

/** The standard allows no space or `?` in a word, but people write them. A word ends where the next could start. */
const WORD = /=\?([\w.:-]+)(?:\*[\w-]+)?\?([bq])\?((?:[^?=]|\?(?!=)|=(?!\?)|=(?=\?=))*)\?=/gi;
const [EQUALS, UNDERSCORE] = Buffer.from('=_');

export function decodeWords(text: string, onUnknown: Label['onUnknown']): string {
  const parts: (string | { charset: string; bytes: Buffer[] })[] = [];
  let end = 0;
  for (const { 0: word, 1: charset = '', 2: kind = '', 3: data = '', index } of text.matchAll(WORD)) {
    const bytes =
      kind.toLowerCase() === 'b' ? Buffer.from(data, 'base64') : unescapeBytes(data, [EQUALS, UNDERSCORE]);
    const [last, between] = [parts.at(-1), text.slice(end, index)];
    // Blanks between two words vanish, and one letter's bytes may be spread over both.
    const follows = typeof last === 'object' && between.trim() === '';
    if (follows && last.charset === charset) last.bytes.push(bytes);
    else parts.push(follows ? '' : between, { charset, bytes: [bytes] });
    end = index + word.length;
  }
  return [...parts, text.slice(end)]
    .map((part) =>
      typeof part === 'string'
        ? part
        : decodeBytes(Buffer.concat(part.bytes), { charset: part.charset, onUnknown }),
    )
    .join('');
}
