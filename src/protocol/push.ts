import type { Notification } from './notification.ts';

/** A notification as it travels by push. Its body is that of the payload around it. */
export interface PushedNotification
  extends Omit<Notification, 'body' | 'state' | 'snoozedUntil' | 'returnedAt'> {
  /** Only a recovery has a state. Any other notification is open. */
  state?: 'handled';
  /** Something was cut or left out to fit; sync brings the whole. */
  partial?: true;
}

/** Workers outlive server versions: fields may be added here, never changed or removed. */
type PushData =
  | { kind: 'new'; notification: PushedNotification }
  /** A snooze has ended, the sender asked for the alert to repeat, or it has escalated. */
  | { kind: 'again'; notification: PushedNotification; escalated?: true }
  /** Quiet hours are over, and withheld this many alerts. */
  | { kind: 'summary'; count: number };

/**
 * A payload must never have `web_push`. With that, an iPhone shows the alert only once the worker is
 * done, and none at all if the worker waits too long, as that of version 0.1.0 does.
 */
export interface PushPayload {
  notification: {
    title: string;
    body: string;
    navigate: string;
    tag: string;
    silent: boolean;
    data: PushData;
  };
}

export const SUMMARY_TAG = 'summary';

/** The key of "Send a test", whose alert shows even while the app is in view. */
export const TEST_KEY = 'pushtray-test';

/**
 * Notifications that replace each other share a tag, so their alerts do too. In another user's inbox, each
 * sender's keys are separate.
 */
export function trayTag({
  id,
  topic,
  sender,
  key,
}: Pick<Notification, 'id' | 'topic' | 'sender' | 'key'>): string {
  const guest = topic.startsWith('@') && topic !== `@${sender}` ? sender : '';
  return key === undefined ? id : `${guest}${topic}/${key}`;
}

/** The title of a system notification. It is never empty, which Safari would refuse. */
export function headline({
  emoji = {},
  title,
  topic,
}: Pick<Notification, 'emoji' | 'title' | 'topic'>): string {
  return [...Object.values(emoji), title || topic].join(' ');
}

/** A notification's address, relative to the app's. */
export function itemPath(id: string): string {
  return `#/n/${id}`;
}
