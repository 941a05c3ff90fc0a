// What a mail says. It is plain text, and all that a sender wrote is quoted, so none of it can pass for ours.
import type { Notification } from '../../src/protocol/notification.ts';
import { openingOf } from '../../src/protocol/plain-text.ts';
import { itemPath } from '../../src/protocol/push.ts';
import { shorten } from '../base/clean-text.ts';
import type { Letter } from './smtp.ts';

/** A digest names this many, and counts the rest. */
export const LISTED = 30;
const CHARACTERS = { subject: 150, body: 4000, inDigest: 300 };
const GRAVITY: Record<number, string> = { 4: 'High priority', 5: 'Urgent' };

export interface Listed {
  notification: Notification;
  isEscalated: boolean;
  /** Absent if it is not open in her inbox. */
  handleUrl: string | undefined;
}

interface Setting {
  appUrl: string;
  timeZone: string;
}

function headline({ notification }: Listed): string {
  const line = notification.title || openingOf(notification, CHARACTERS.subject + 1);
  return shorten(
    line
      .replace(/\p{Bidi_Control}/gu, '')
      .replace(/\s+/g, ' ')
      .trim(),
    CHARACTERS.subject,
  );
}

function quoted(text: string): string {
  return text
    .split(/[\n\u2028\u2029]/)
    .map((line) => `> ${line}`.trimEnd())
    .join('\n');
}

function paragraph(
  { notification, isEscalated, handleUrl }: Listed,
  characters: number,
  { appUrl, timeZone }: Setting,
): string {
  const { id, title, topic, sender, tokenName, priority, createdAt, url } = notification;
  const time = new Date(createdAt).toLocaleString('en-GB', {
    timeZone,
    dateStyle: 'medium',
    timeStyle: 'long',
  });
  const facts = [
    isEscalated && 'Escalated to you',
    GRAVITY[priority],
    topic,
    tokenName ? `${tokenName} (${sender})` : sender,
    time,
  ];
  const body = shorten(openingOf(notification, characters + 1).trimEnd(), characters);
  return [
    facts.filter(Boolean).join(' · ').replace(/\s/g, ' '),
    quoted([title, body, url].filter(Boolean).join('\n')),
    handleUrl && `\nMark it handled: ${handleUrl}`,
    handleUrl && `Open it: ${appUrl}${itemPath(id)}`,
  ]
    .filter(Boolean)
    .join('\n');
}

/** `total` counts those that are listed too. */
export function writeLetter(listed: Listed[], total: number, setting: Setting): Letter {
  const first = listed[0] ? headline(listed[0]) : '';
  const paragraphs = listed.map((one) =>
    paragraph(one, total > 1 ? CHARACTERS.inDigest : CHARACTERS.body, setting),
  );
  if (total > listed.length)
    paragraphs.push(`And ${(total - listed.length).toLocaleString('en')} more: ${setting.appUrl}`);
  return {
    subject: total > 1 ? `${total.toLocaleString('en')} notifications: ${first}` : first,
    text: `${paragraphs.join('\n\n\n')}\n\n-- \nPushtray. To stop these mails: ${setting.appUrl}#/settings/mail\n`,
  };
}
