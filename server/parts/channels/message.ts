// What a channel says, before any way has put it in its own form.
import type { Notification, Priority } from '../../../src/protocol/notification.ts';
import { openingOf } from '../../../src/protocol/plain-text.ts';
import { itemPath } from '../../../src/protocol/push.ts';
import { shorten } from '../../base/clean-text.ts';
import { randomText } from '../../base/ids.ts';
import type { Language } from '../../base/language.ts';
import { TAKE_SUFFIX } from '../common/links.ts';
import { digestTitle, factsOf, headline, type Listed } from '../common/wording.ts';

/** With these, a message fits the tightest service: Pushover takes 250 characters of title, and 1,024 of text. */
const CHARACTERS = { title: 150, body: 700, facts: 200, inDigest: 60 };

export interface Item extends Listed {
  /** The start of its body, without markup. */
  text: string;
  /** A POST to `handle` or `take` does that with no sign-in, and a GET shows a page with both buttons. */
  links: { handle: string; take: string | undefined; open: string };
}

export interface Message {
  /** Stays the same on a retry, unless the retry carries a later report or an escalation. */
  id: string;
  /** The same on every retry. */
  series: string;
  sentAt: number;
  earlierTries: number;
  /** The most pressing first. A test has none. */
  items: Item[];
  /** How many notifications the message stands for, named or not. */
  count: number;
  /** An escalation counts as urgent. */
  priority: Priority;
  title: string;
  /** `said` and the title are a sender's text, which must stay text. */
  paragraphs: { said: string; url?: string | undefined }[];
  link: { label: string; url: string };
  /** Each button acts by a POST to its `url`. */
  buttons: { label: string; url: string }[];
}

export type Words = Omit<Message, 'id' | 'series' | 'sentAt' | 'earlierTries'>;

export const newMessageId = (): string => `msg_${randomText(20)}`;

export function textOf({ paragraphs }: Message, asText = (said: string): string => said): string {
  return paragraphs.map(({ said, url }) => (url ? `${asText(said)}\n${url}` : asText(said))).join('\n');
}

export function textWithLink(message: Message, asText?: (said: string) => string): string {
  return `${textOf(message, asText)}\n${message.link.label}: ${message.link.url}`;
}

export function toItem(notification: Notification, isEscalated: boolean, appUrl: string, link: string): Item {
  const handle = appUrl + link;
  return {
    notification,
    isEscalated,
    text: shorten(openingOf(notification, CHARACTERS.body + 1).trim(), CHARACTERS.body),
    links: {
      handle,
      take: notification.team ? handle + TAKE_SUFFIX : undefined,
      open: appUrl + itemPath(notification.id),
    },
  };
}

export function writeWords(
  items: [Item, ...Item[]],
  count: number,
  appUrl: string,
  language: Language,
): Words {
  const [first] = items;
  const { t } = language;
  const titleOf = (item: Item, characters: number): string =>
    headline(item, characters) || item.notification.topic;
  const title = titleOf(first, CHARACTERS.title);
  const priority = Math.max(
    ...items.map((item) => (item.isEscalated ? 5 : item.notification.priority)),
  ) as Priority;
  if (count > 1)
    return {
      items,
      count,
      priority,
      title: digestTitle(count, title, language),
      paragraphs: items.map((item) => ({ said: titleOf(item, CHARACTERS.inDigest), url: item.links.handle })),
      link: { label: t('Open Pushtray'), url: appUrl },
      buttons: [],
    };
  const { handle, take } = first.links;
  const handling = { label: t('Mark handled'), url: handle };
  const taking = take ? [{ label: t("I'm on it"), url: take }] : [];
  const said = [first.text !== title && first.text, shorten(factsOf(first, language), CHARACTERS.facts)];
  return {
    items,
    count,
    priority,
    title,
    paragraphs: [{ said: said.filter(Boolean).join('\n') }],
    link: take ? { label: t('Take it or mark it handled'), url: handle } : handling,
    buttons: [...taking, handling],
  };
}

/** A test is not urgent: Pushover would keep repeating it, and it has no notification whose handling stops that. */
export function writeTest(appUrl: string, { t }: Language): Words {
  return {
    items: [],
    count: 0,
    priority: 4,
    title: t('A test from Pushtray'),
    paragraphs: [{ said: t('This channel works.') }],
    link: { label: t('Open Pushtray'), url: appUrl },
    buttons: [],
  };
}
