// What a mail says. It is plain text, and all that a sender wrote is quoted, so none of it can pass for ours.
import { openingOf } from '../../../src/protocol/plain-text.ts';
import { itemPath } from '../../../src/protocol/push.ts';
import { shorten } from '../../base/clean-text.ts';
import type { Language } from '../../base/language.ts';
import { TAKE_SUFFIX } from '../common/links.ts';
import { digestTitle, factsOf, headline, type Listed } from '../common/wording.ts';
import type { MailMessage } from './smtp.ts';

const CHARACTERS = { subject: 150, body: 4000, inDigest: 300 };

export interface Linked extends Listed {
  /** Absent if the notification is not open in the recipient's inbox. */
  handleUrl: string | undefined;
}

interface Presentation extends Language {
  appUrl: string;
  timeZone: string;
}

function quoted(text: string): string {
  return text
    .split(/[\n\u2028\u2029]/)
    .map((line) => `> ${line}`.trimEnd())
    .join('\n');
}

function paragraph(listed: Linked, characters: number, presentation: Presentation): string {
  const { notification, handleUrl } = listed;
  const { appUrl, timeZone, locale, t } = presentation;
  const { id, title, createdAt, url } = notification;
  const time = new Date(createdAt).toLocaleString(locale, {
    timeZone,
    dateStyle: 'medium',
    timeStyle: 'long',
  });
  const body = shorten(openingOf(notification, characters + 1).trimEnd(), characters);
  return [
    `${factsOf(listed, presentation)} · ${time.replace(/\s/g, ' ')}`,
    quoted([title, body, url].filter(Boolean).join('\n')),
    handleUrl && `\n${t('Mark it handled: {link}', { link: handleUrl })}`,
    handleUrl && notification.team && t("I'm on it: {link}", { link: handleUrl + TAKE_SUFFIX }),
    handleUrl && t('Open it: {link}', { link: appUrl + itemPath(id) }),
  ]
    .filter(Boolean)
    .join('\n');
}

/** `total` is the number of notifications that the mail stands for, listed or not. */
export function writeMessage(listed: Linked[], total: number, presentation: Presentation): MailMessage {
  const { appUrl, t } = presentation;
  const first = listed[0] ? headline(listed[0], CHARACTERS.subject) : '';
  const paragraphs = listed.map((one) =>
    paragraph(one, total > 1 ? CHARACTERS.inDigest : CHARACTERS.body, presentation),
  );
  if (total > listed.length)
    paragraphs.push(
      t('And {count, plural, other {# more}}: {link}', { count: total - listed.length, link: appUrl }),
    );
  const signature = t('Pushtray. To stop these mails: {link}', { link: `${appUrl}#/settings/mail` });
  return {
    subject: total > 1 ? digestTitle(total, first, presentation) : first,
    text: `${paragraphs.join('\n\n\n')}\n\n-- \n${signature}\n`,
  };
}

/** The mail that confirms an address. */
export function writeCode(code: string, user: string, { t }: Language): MailMessage {
  const lines = [
    `${code}\n`,
    t('Type this code in Pushtray, under Settings, Mail. It confirms this address for the user {user}.', {
      user: JSON.stringify(user),
    }),
    t('If that is not you, do nothing, and nothing else will be sent here.'),
  ];
  return { subject: t('{code} is your Pushtray code', { code }), text: `${lines.join('\n')}\n` };
}
