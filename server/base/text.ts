import { isUtf8 } from 'node:buffer';

/** Where Windows-1252 differs from Latin-1, from byte 0x80 on. Node's own decoder takes one for the other. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const SAMPLE_BYTES = 64;

/** By its mark; or with none, by the zero that stands beside each Latin letter. */
function utf16In(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, SAMPLE_BYTES);
  if (/^(\xff\xfe|([^\0]\0){2})/.test(start)) return 'utf-16le';
  return /^(\xfe\xff|(\0[^\0]){2})/.test(start) ? 'utf-16be' : undefined;
}

function decodeAs(charset: string, bytes: Buffer): string | undefined {
  try {
    const decoder = new TextDecoder(charset);
    return decoder.encoding === 'windows-1252' ? undefined : decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Text as programs really save or send it: in UTF-8 or UTF-16, in the charset named, or in Windows-1252. */
export function decodeBytes(bytes: Buffer, charset = ''): string {
  const utf16 = utf16In(bytes) ?? (/^utf-16/i.test(charset) ? charset : undefined);
  if (!utf16 && isUtf8(bytes)) return bytes.toString().replace(/^\ufeff/, '');
  // PowerShell 5 calls its Windows-1252 "utf-8", so that name counts only if some of the text bears it out.
  const someUtf8 = /[^\0-\x7f\ufffd]/.test(bytes.toString());
  const named = /^(utf-?8)?$/i.test(charset) ? someUtf8 && 'utf-8' : charset;
  const encoding = utf16 ?? named;
  return (
    (encoding && decodeAs(encoding, bytes)) ||
    bytes.toString('latin1').replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80))
  );
}

/** Node hands over headers and addresses with one character for each byte. */
export function decodeByteString(text: string): string {
  return /[\x80-\xff]/.test(text) ? decodeBytes(Buffer.from(text, 'latin1')) : text;
}
