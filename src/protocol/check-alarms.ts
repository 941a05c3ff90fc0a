// How a notification shows which check has raised it.
import type { Notification } from './notification.ts';

const KEY_PREFIX = 'check-';
/** No user's name has a colon. */
const SENDER_PREFIX = 'check: ';

export const keyOfCheck = ({ id }: { id: string }): string => KEY_PREFIX + id;
export const senderOfCheck = ({ name }: { name: string }): string => SENDER_PREFIX + name;

export function checkIdOf({ sender, key }: Pick<Notification, 'sender' | 'key'>): string | undefined {
  return sender.startsWith(SENDER_PREFIX) ? key?.slice(KEY_PREFIX.length) : undefined;
}
