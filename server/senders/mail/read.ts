import { Readable } from 'node:stream';
import PostalMime, { type Email } from 'postal-mime';
import type { Caller } from '../../base/caller.ts';
import { fingerprint } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import { MINUTE } from '../../base/time.ts';
import type { Intake, Submission } from '../submit.ts';
import { withoutToken } from '../without-token.ts';
import { htmlToText } from './html.ts';

const LIMITS = { maxNestingDepth: 32, maxHeadersSize: 512 * 1024, maxPartCount: 1000 };
/** Any other "header" may be a line of text that happens to have a colon. */
const MAIL_HEADER =
  /^(from|to|b?cc|subject|date|sender|received|return-path|reply-to|message-id|mime-version|user-agent|auto-submitted|importance|content-.*|x-.*)$/;

const WINDOWS_1252 = decodeBytes(Buffer.from(Array.from({ length: 32 }, (_, index) => 0x80 + index)));

export interface Mail {
  title: string;
  body: string;
  attachments: Email['attachments'];
  isImportant: boolean;
  /** The same in a mail that is sent again. Without an id, a second may well tell of a second event. */
  identity: string | undefined;
  /** A sentence on what could not be read. */
  loss: string | undefined;
}

function headerOf({ headers }: Email, name: string): string {
  return headers.find(({ key }) => key === name)?.value ?? '';
}

/** Node 20 takes Windows-1252 for Latin-1, and so its euro and curly quotes for control characters. */
function mend(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}

function assertNoLoop(email: Email, raw: Buffer): void {
  // A bounce quotes the headers of what it returns.
  const isReport = /^multipart\/report/i.test(headerOf(email, 'content-type'));
  if (headerOf(email, 'x-pushtray') || (isReport && raw.includes('\nX-Pushtray:')))
    throw new Problem(403, 'This mail came from a Pushtray, and could go round in a circle.');
  // Not `auto-generated`, which is what cron says of its own mail.
  if (/^auto-replied/i.test(headerOf(email, 'auto-submitted')))
    throw new Problem(403, 'This mail is an automatic reply, and could go round in a circle.');
}

/** What a device has sent without bothering about the format, such as a text with no headers. */
function looseText(email: Email, raw: Buffer): string | undefined {
  const stray = email.headerLines.filter(({ key }) => !MAIL_HEADER.test(key));
  if (stray.length === email.headerLines.length) return decodeBytes(raw);
  if (email.text?.trim() || email.html || email.attachments.length > 0) return undefined;
  const rest = /\n\r?\n([\s\S]*)/.exec(decodeBytes(raw))?.[1] ?? '';
  const boundary = /boundary="?([^";]+)/i.exec(headerOf(email, 'content-type'))?.[1];
  const hasParts = boundary !== undefined && rest.includes(`--${boundary}`);
  return (hasParts ? '' : rest.trim()) || (email.subject ? '' : stray.map(({ line }) => line).join('\n'));
}

function identityOf({ messageId, date = '' }: Email, content: unknown[]): string | undefined {
  // Some devices have one id for all their mails. A tool that is run twice gives the same mail a later second.
  const minute = Math.floor(Date.parse(date) / MINUTE);
  return messageId && fingerprint(JSON.stringify([messageId, minute, content]));
}

export async function readMail(raw: Buffer, sender: string): Promise<Mail> {
  const untitled = sender ? `Mail from ${sender}` : 'Mail';
  const email = await PostalMime.parse(raw, LIMITS).catch((error: Error) => error);
  if (email instanceof Error) {
    const loss = `The parts of the mail, which is shown as it came: ${email.message}.`;
    return {
      title: untitled,
      body: decodeBytes(raw),
      attachments: [],
      isImportant: false,
      identity: undefined,
      loss,
    };
  }
  assertNoLoop(email, raw);
  const { subject = '', text = '', html = '', attachments } = email;
  const written = looseText(email, raw) ?? text;
  const { text: found, loss } = written.trim() ? { text: written, loss: undefined } : htmlToText(html);
  const body = mend(found)
    .replace(/^\s*\n/, '')
    .trimEnd();
  return {
    title: mend(subject).trim() || (body || attachments.length > 0 ? '' : untitled),
    body,
    // A logo that belongs to the HTML comes after what was attached on purpose.
    attachments: attachments
      .filter(({ mimeType }) => !mimeType.endsWith('-signature'))
      .sort((a, b) => Number(a.related ?? 0) - Number(b.related ?? 0)),
    isImportant:
      /^[12]\b/.test(headerOf(email, 'x-priority')) || /^high/i.test(headerOf(email, 'importance')),
    identity: identityOf(email, [
      subject,
      body,
      attachments.map(({ content }) => Buffer.byteLength(content)),
    ]),
    loss,
  };
}

export async function toSubmission(
  mail: Mail,
  caller: Caller,
  topic: string | undefined,
  intake: Intake,
): Promise<Submission> {
  if (mail.loss) intake.leaveOut('body', mail.loss);
  for (const { filename, content } of mail.attachments) {
    await intake.offerFile({
      name: filename ?? undefined,
      bytes: Readable.from([Buffer.from(content as ArrayBuffer)]),
    });
  }
  const [title, body] = [mail.title, mail.body].map((text) => withoutToken(text, caller));
  return {
    forgiving: true,
    fields: { title, body, topic, priority: mail.isImportant ? 4 : 3 },
    fallbackBody: title || body ? undefined : 'A mail with no text',
    idempotencyKey: mail.identity && fingerprint(`${mail.identity} ${topic}`),
  };
}
