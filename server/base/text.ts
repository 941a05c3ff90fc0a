import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';

const SAMPLE_BYTES = 64;
const [PERCENT, PLUS, SPACE] = Buffer.from('%+ ');
/** Charsets whose bytes can be valid UTF-8 and yet mean something else. */
const LOOKS_LIKE_UTF8 = /^(utf-?(7|16|32)|ucs-?[24]|(cs)?iso-?2022)/i;

/** iconv-lite is loaded on demand: its tables are large, and most servers meet only UTF-8. */
const iconv = (): typeof import('iconv-lite') => createRequire(import.meta.url)('iconv-lite');

/** Detects UTF-16 or UTF-32 by the byte order mark, or UTF-16 by the zero byte beside each Latin letter. */
function wideEncodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, SAMPLE_BYTES);
  if (/^(\xff\xfe\0\0|\0\0\xfe\xff)/.test(start)) return 'utf-32';
  if (/^(\xff\xfe|([^\0]\0){2})/.test(start)) return 'utf-16le';
  return /^(\xfe\xff|(\0[^\0]){2})/.test(start) ? 'utf-16be' : undefined;
}

/** Node knows the web's names, but not DOS's code pages, and takes Windows-1252 for Latin-1. */
function decodeAs(charset: string, bytes: Buffer): string | undefined {
  try {
    const decoder = new TextDecoder(charset);
    return decoder.encoding === 'windows-1252'
      ? iconv().decode(bytes, 'windows-1252')
      : decoder.decode(bytes);
  } catch {
    const isKnown = !/^(base64|hex)$/i.test(charset) && iconv().encodingExists(charset);
    return isKnown ? iconv().decode(bytes, charset) : undefined;
  }
}

export interface Label {
  /** The charset that the text says it is in. */
  charset?: string | undefined;
  /** Hears that this charset is unknown, where the text is not plain UTF-8 and so may come out wrong. */
  onUnknown?(charset: string): void;
}

/** Text as programs really save or send it: in UTF-8 or UTF-16, in the charset named, or in Windows-1252. */
export function decodeBytes(bytes: Buffer, { charset = '', onUnknown }: Label = {}): string {
  const certain = wideEncodingOf(bytes) ?? (LOOKS_LIKE_UTF8.test(charset) ? charset : undefined);
  if (!certain && isUtf8(bytes)) return bytes.toString().replace(/^\ufeff/, '');
  const named = certain ?? (/^(utf-?8)?$/i.test(charset) ? undefined : charset);
  const decoded = named && decodeAs(named, bytes);
  if (decoded !== undefined) return decoded;
  if (named) onUnknown?.(named);
  // PowerShell 5 calls its Windows-1252 "utf-8", so that name counts only if some of the text bears it out.
  const someUtf8 = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/.test(bytes.toString('latin1'));
  return someUtf8 ? bytes.toString() : iconv().decode(bytes, 'windows-1252');
}

/** Node hands over headers and addresses with one character for each byte. */
export function decodeByteString(text: string): string {
  return /[\x80-\xff]/.test(text) ? decodeBytes(Buffer.from(text, 'latin1')) : text;
}

function hexDigit(byte = 0): number {
  const letter = byte | 0x20;
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x61 + 10 : Number.NaN;
}

/** Undoes escapes such as `%C3`, and `+` for a space; or those of mail, given its two marks. A lone mark stays. */
export function unescapeBytes(text: string, [mark, space] = [PERCENT, PLUS]): Buffer {
  const bytes = Buffer.from(text);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    const escaped = byte === mark ? 16 * hexDigit(bytes[at + 1]) + hexDigit(bytes[at + 2]) : Number.NaN;
    if (escaped >= 0) at += 2;
    bytes[length++] = escaped >= 0 ? escaped : byte === space ? (SPACE ?? 0) : byte;
  }
  return bytes.subarray(0, length);
}
