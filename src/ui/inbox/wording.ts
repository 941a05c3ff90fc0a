import type { Content, Notification, Priority } from '../../protocol/notification.ts';
import { openingOf } from '../../protocol/plain-text.ts';
import type { View } from '../route.ts';

export const VIEW_NAMES: Record<View, string> = { open: 'Open', snoozed: 'Snoozed', all: 'All' };

export const PRIORITY_NAMES: Record<Priority, string> = {
  1: 'Lowest',
  2: 'Low',
  3: 'Normal',
  4: 'High',
  5: 'Urgent',
};

/** The choices of a minimum priority. */
export const PRIORITY_FLOORS: [string, string][] = [
  ['1', 'Any priority'],
  ['2', 'Low and up'],
  ['3', 'Normal and up'],
  ['4', 'High and up'],
  ['5', 'Urgent only'],
];

export function topicName(topic: string, user: string | undefined): string {
  return topic === `@${user}` ? 'Personal' : topic;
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

export function headlineOf(text: Text & Pick<Content, 'emoji' | 'file'>): string {
  return [
    ...Object.values(text.emoji ?? {}),
    text.title.trim() || previewOf(text) || text.file?.name || 'Notification',
  ].join(' ');
}
