import { isPlaceholder } from '../../history/damage.ts';
import type { Item } from '../../history/item.ts';
import { t } from '../../language/page.ts';
import type { Content, Notification, Priority } from '../../protocol/notification.ts';
import { openingOf } from '../../protocol/plain-text.ts';
import type { View } from '../route.ts';

export function viewNames(): Record<View, string> {
  return { open: t('Open'), snoozed: t('Snoozed'), all: t('All'), deleted: t('Recently deleted') };
}

/** What a row's own button does. */
export function toggleName({ state }: Item): string {
  if (state === 'deleted') return t('Restore');
  return state === 'open' ? t('Mark handled') : t('Reopen');
}

export function priorityNames(): Record<Priority, string> {
  return {
    1: t('Lowest'),
    2: t('Low'),
    3: t('Normal'),
    4: t('High'),
    5: t('Urgent'),
  };
}

/** The choices of a minimum priority. */
export function priorityFloors(): [string, string][] {
  return [
    ['1', t('Any priority')],
    ['2', t('Low and up')],
    ['3', t('Normal and up')],
    ['4', t('High and up')],
    ['5', t('Urgent only')],
  ];
}

export function topicName(topic: string, user: string | undefined): string {
  return topic === `@${user}` ? t('Personal') : topic;
}

export function senderOf({ sender, tokenName }: Pick<Notification, 'sender' | 'tokenName'>): string {
  return tokenName ? `${tokenName} (${sender})` : sender;
}

/** More than two lines of the widest list can show. */
export const PREVIEW_LENGTH = 300;

type Text = Pick<Content, 'title' | 'body' | 'markdown'>;

/** The start of the body, as one line of plain text. */
export function previewOf(text: Text): string {
  return openingOf(text, PREVIEW_LENGTH).replace(/\s+/g, ' ').trim();
}

export function headlineOf(text: Text & Pick<Item, 'emoji' | 'file' | 'damaged' | 'partial'>): string {
  if (isPlaceholder(text)) return t('Damaged notification');
  return [
    ...Object.values(text.emoji ?? {}),
    text.title.trim() || previewOf(text) || text.file?.name || t('Notification'),
  ].join(' ');
}
