// The subject and the text of a mail, as its sender meant them. Devices and scripts bend every rule of the format.
import { isUtf8 } from 'node:buffer';
import PostalMime, { type Email } from 'postal-mime';
import { decodeBytes } from '../../base/text.ts';
import { htmlToText } from './html.ts';

const LIMITS = { maxNestingDepth: 32, maxHeadersSize: 512 * 1024, maxPartCount: 1000 };
/** Any other "header" may be a line of text that happens to have a colon. */
const MAIL_HEADERS = new Set([
  ...['from', 'to', 'cc', 'bcc', 'subject', 'date', 'sender', 'received', 'return-path', 'references'],
  ...['reply-to', 'in-reply-to', 'delivered-to', 'errors-to', 'message-id', 'mime-version', 'user-agent'],
  ...['auto-submitted', 'importance', 'priority', 'precedence', 'organization', 'authentication-results'],
]);
const HEADER_FAMILIES = /^(content|x|list|thread|resent|received|dkim|arc|accept)-/;
const TEXT_HEADERS = /^(subject|content-type|content-disposition):.*(?:\r?\n[ \t].*){0,100}/gim;
const MIXED = /^(content-type:\s*multipart\/)mixed/gim;
const WINDOWS_1252 = decodeBytes(Buffer.from(Array.from({ length: 32 }, (_, index) => 0x80 + index)));

export function headerOf({ headers }: Email, name: string): string {
  return headers.find(({ key }) => key === name)?.value ?? '';
}

export interface ParsedMail extends Email {
  /** Its text and its HTML are separate parts, and so need not say the same. */
  isMixed: boolean;
}

/** Headers have no charset of their own, so a device writes a subject or a file's name in that of its text. */
function withHeadersInUtf8(source: string): string {
  const charset = /charset="?(?!utf|ucs|us-|ascii|ansi)([\w-]+)/i.exec(source)?.[1];
  if (!charset) return source;
  const headersEnd = source.search(/\n\r?\n|$/);
  return source.replace(TEXT_HEADERS, (header, name: string, at: number) =>
    /^subject/i.test(name) && at > headersEnd
      ? header
      : Buffer.from(decodeBytes(Buffer.from(header, 'latin1'), { charset })).toString('latin1'),
  );
}

/** Rejects a mail that is past the parser's limits. */
export async function parseMail(raw: Buffer): Promise<ParsedMail> {
  const source = withHeadersInUtf8(raw.toString('latin1'));
  const isMixed =
    source.search(MIXED) >= 0 && /text\/html/i.test(source) && !/multipart\/alternative/i.test(source);
  // Of mixed parts, the parser adds the HTML to the text. Alternatives it keeps apart.
  const mended = Buffer.from(isMixed ? source.replace(MIXED, '$1alternative') : source, 'latin1');
  const email = { ...(await PostalMime.parse(mended, LIMITS)), isMixed };
  const isMislabelled = !isUtf8(raw) && `${email.text}${email.html}`.includes('\ufffd');
  if (!isMislabelled) return email;
  // The mail is labelled UTF-8 but is really Windows-1252.
  const { text, html } = await PostalMime.parse(decodeBytes(mended), LIMITS);
  return { ...email, text, html };
}

/** In the C locale, cron calls its UTF-8 "ASCII", which the parser then reads as Windows-1252. */
function asUtf8(text: string): string {
  const latin1 = text.replace(/[^\0-\xff]/g, (sign) =>
    WINDOWS_1252.includes(sign) ? String.fromCharCode(0x80 + WINDOWS_1252.indexOf(sign)) : sign,
  );
  const bytes = Buffer.from(latin1, 'latin1');
  return !/[^\0-\xff]/.test(latin1) && isUtf8(bytes) ? bytes.toString() : text;
}

/** Node 20 takes Windows-1252 for Latin-1, and so its euro and curly quotes for control characters. */
function withoutControls(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}

/** The raw body of a mail in which the parser found no part, such as a multipart mail whose boundary never occurs. */
function unpartedText(email: Email, raw: Buffer): string {
  const boundary = /boundary="?([^";]+)/i.exec(headerOf(email, 'content-type'))?.[1];
  return boundary && raw.includes(`\n--${boundary}`)
    ? ''
    : (/\n\r?\n([\s\S]*)/.exec(decodeBytes(raw))?.[1] ?? '');
}

/** A text and HTML beside it: the one that has all the words of the other, or else both. */
function sayOnce(text: string, html: string): { text: string; loss?: string } {
  const fromHtml = htmlToText(html.replace(/<img[^<>]*>/gi, ''));
  const [inText = '', inHtml = ''] = [text, fromHtml.text].map((one) => one.replace(/[\s\p{P}]+/gu, ''));
  if (inText.includes(inHtml)) return { ...fromHtml, text };
  return inHtml.includes(inText) ? fromHtml : { ...fromHtml, text: `${text.trimEnd()}\n\n${fromHtml.text}` };
}

function bodyOf(email: ParsedMail, raw: Buffer): { text: string; loss?: string } {
  const { text = '', html, attachments, headerLines } = email;
  const stray = headerLines.filter(({ key }) => !MAIL_HEADERS.has(key) && !HEADER_FAMILIES.test(key));
  if (stray.length === headerLines.length) return { text: decodeBytes(raw) };
  if (html && !text.trim()) return htmlToText(html);
  if (html && email.isMixed) return sayOnce(text, html);
  const written = text.trim() || attachments.length > 0 ? text : unpartedText(email, raw);
  // A script that prints its own mail often leaves out the blank line behind the headers.
  const isHandMade = !headerOf(email, 'content-type') && !headerOf(email, 'mime-version');
  const lead = isHandMade ? stray.map(({ line }) => line).join('\n') : '';
  return { text: lead ? `${lead}\n\n${written}` : written };
}

export function textOf(email: ParsedMail, raw: Buffer): { title: string; body: string; loss?: string } {
  const { text, loss } = bodyOf(email, raw);
  const saysAscii = /charset="?(us-ascii|ascii|ansi_x3\.4)/i.test(raw.toString('latin1'));
  const body = withoutControls(saysAscii ? asUtf8(text) : text);
  return {
    title: withoutControls(email.subject ?? '').trim(),
    body: body.replace(/^\s*\n/, '').trimEnd(),
    loss,
  };
}
