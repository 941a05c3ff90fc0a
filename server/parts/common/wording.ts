// What mails and the messages of other channels say alike.
import type { Notification } from '../../../src/protocol/notification.ts';
import { openingOf } from '../../../src/protocol/plain-text.ts';
import { shorten } from '../../base/clean-text.ts';
import type { Language } from '../../base/language.ts';

export interface Listed {
  notification: Notification;
  isEscalated: boolean;
}

export function headline({ notification }: Listed, characters: number): string {
  const line = notification.title || openingOf(notification, characters + 1);
  return shorten(
    line
      .replace(/\p{Bidi_Control}/gu, '')
      .replace(/\s+/g, ' ')
      .trim(),
    characters,
  );
}

/** How urgent it is, and where it comes from, on one line. */
export function factsOf({ notification, isEscalated }: Listed, { t }: Language): string {
  const { topic, sender, tokenName, priority } = notification;
  const facts = [
    isEscalated && t('Escalated to you'),
    priority === 4 && t('High priority'),
    priority === 5 && t('Urgent'),
    topic,
    tokenName ? `${tokenName} (${sender})` : sender,
  ];
  return facts.filter(Boolean).join(' · ').replace(/\s/g, ' ');
}

export function digestTitle(count: number, first: string, { t }: Language): string {
  return t('{count, plural, one {# notification} other {# notifications}}: {first}', { count, first });
}
