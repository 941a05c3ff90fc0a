import { hash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Attachment, Email } from 'postal-mime';
import type { Caller } from '../../base/caller.ts';
import { fingerprint } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import { MINUTE } from '../../base/time.ts';
import type { Intake, Submission } from '../../senders/submission.ts';
import { withoutToken } from '../../senders/without-token.ts';
import type { Recipient } from './recipient.ts';
import { headerOf, parseMail, textOf } from './text.ts';

const PIECE_BYTES = 256 * 1024;
const DECORATION = /logo(?![nu])|(?<![a-z])(icon|banner|header|footer|spacer|signature)/i;

export interface Mail {
  title: string;
  body: string;
  /** A sentence on what could not be read. */
  loss?: string | undefined;
  files?: { name: string | undefined; content: Uint8Array }[];
  isImportant?: boolean;
  /**
   * Equal for a mail that is sent again. Absent without a Message-ID, since an identical mail may then be a
   * new event.
   */
  identity?: string | undefined;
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

function isEmbedded({ mimeType, related, contentId, disposition }: Attachment): boolean {
  return Boolean(related || (mimeType.startsWith('image/') && (contentId || disposition === 'inline')));
}

/** A camera embeds its snapshot just as a NAS does its logo, so only the name tells them apart. */
function isPackaging(attachment: Attachment): boolean {
  const { mimeType, filename, contentId } = attachment;
  return (
    mimeType.endsWith('-signature') || (isEmbedded(attachment) && DECORATION.test(`${filename} ${contentId}`))
  );
}

/** A picture that belongs to the HTML comes after what was attached on purpose. */
function filesOf({ attachments }: Email): NonNullable<Mail['files']> {
  return attachments
    .filter((attachment) => !isPackaging(attachment))
    .sort((a, b) => Number(isEmbedded(a)) - Number(isEmbedded(b)))
    .map(({ filename, content }) => ({
      name: filename ?? undefined,
      content: Buffer.from(content as ArrayBuffer),
    }));
}

function identityOf({ messageId, date = '' }: Email, { title, body, files = [] }: Mail): string | undefined {
  if (!messageId) return undefined;
  // Some devices use one Message-ID for all mails, so the date counts too. It is cut to the minute, since a
  // tool that runs twice dates the same mail seconds apart.
  const minute = Math.floor(Date.parse(date) / MINUTE);
  const hashes = files.map(({ content }) => hash('sha256', content));
  return fingerprint(JSON.stringify([messageId, minute, [title, body, hashes]]));
}

/** `callers` has one caller for each recipient. Their tokens are removed from the text, so that none sees another's. */
export async function readMail(raw: Buffer, sender: string, callers: Caller[]): Promise<Mail> {
  const untitled = sender ? `Mail from ${sender}` : 'Mail';
  const hide = (text: string): string => callers.reduce(withoutToken, text);
  const email = await parseMail(raw).catch((error: Error) => error);
  if (email instanceof Error) {
    const loss = `The parts of the mail, which is shown as it came: ${email.message}.`;
    return { title: hide(untitled), body: hide(decodeBytes(raw)), loss };
  }
  assertNoLoop(email, raw);
  const { title, body, loss } = textOf(email, raw);
  const files = filesOf(email);
  return {
    title: hide(title || (body || files.length > 0 ? '' : untitled)),
    body: hide(body),
    loss,
    files,
    isImportant:
      /^[12]\b/.test(headerOf(email, 'x-priority')) || /^high/i.test(headerOf(email, 'importance')),
    identity: identityOf(email, { title, body, files }),
  };
}

/** A file is stored in the pieces in which it comes, and a single large one would hold up every other write. */
function* inPieces({ buffer, byteOffset, length }: Uint8Array): Generator<Buffer> {
  for (let at = 0; at < length; at += PIECE_BYTES)
    yield Buffer.from(buffer, byteOffset + at, Math.min(PIECE_BYTES, length - at));
}

export async function toSubmission(
  mail: Mail,
  { topic, loss: lostTopic }: Recipient,
  intake: Intake,
): Promise<Submission> {
  const { title, body, loss, files = [], isImportant, identity } = mail;
  if (lostTopic) intake.leaveOut('topic', lostTopic);
  if (loss) intake.leaveOut('body', loss);
  for (const { name, content } of files)
    await intake.offerFile({ name, bytes: Readable.from(inPieces(content)) });
  return {
    forgiving: true,
    fields: { title, body, topic, priority: isImportant ? 4 : 3 },
    fallbackBody: title || body ? undefined : 'A mail with no text',
    idempotencyKey: identity && fingerprint(`${identity} ${topic}`),
  };
}
