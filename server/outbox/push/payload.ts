import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Notification } from '../../../src/protocol/notification.ts';
import {
  headline,
  itemPath,
  type PushedNotification,
  type PushPayload,
  SUMMARY_TAG,
  trayTag,
} from '../../../src/protocol/push.ts';

/** A system notification shows little more than this, so beyond it links and buttons come before text. */
const PREVIEW = { title: 250, body: 600 };
const SHORTEST = { title: 100, body: 100 };
/** What a preview keeps where there is room, the most useful first. */
const EXTRAS = [
  'key',
  'team',
  'emoji',
  'url',
  'actions',
  'tags',
  'icon',
  'image',
  'file',
  'repeat',
  'tokenName',
] as const;
const ELLIPSIS = '…';

export interface Wrapping {
  kind: 'new' | 'again' | 'escalated';
  /** The app's address, with a slash at the end. */
  appUrl: string;
  /** The service has refused it as too large. */
  shrunk: boolean;
}

/** The notification whole where it fits in a push, and otherwise a preview of it. */
export function notificationPayload(notification: Notification, { kind, appUrl, shrunk }: Wrapping): string {
  const { body, state: stored, snoozedUntil: _until, ...rest } = notification;
  const state = stored === 'handled' ? stored : undefined;
  const whole = { ...rest, state };
  const write = (pushed: PushedNotification, text: string): string =>
    serialise({
      title: headline(pushed),
      body: text,
      navigate: appUrl + itemPath(pushed.id),
      tag: trayTag(pushed),
      silent: pushed.priority < 3,
      data:
        kind === 'escalated'
          ? { kind: 'again', notification: pushed, escalated: true }
          : { kind, notification: pushed },
    });
  const room = (payload: string): number => LIMITS.pushBytes - Buffer.byteLength(payload);

  const full = write(whole, body);
  if (!shrunk && room(full) >= 0) return full;

  const { id, createdAt, topic, sender, markdown, priority } = whole;
  const least = shrunk ? SHORTEST : PREVIEW;
  const title = cut(whole.title, least.title);
  const opening = cut(body, least.body);
  let preview: PushedNotification = {
    ...{ id, createdAt, topic, sender, markdown, priority, title, state },
    ...{ tags: [], actions: [], partial: true },
  };
  if (shrunk) return write(preview, opening);
  for (const name of EXTRAS) {
    const richer = { ...preview, [name]: whole[name] };
    if (room(write(richer, opening)) >= 0) preview = richer;
  }
  return write(preview, cut(body, room(write(preview, ''))));
}

export function summaryPayload(count: number, appUrl: string): string {
  return serialise({
    title: `${count} ${count === 1 ? 'notification' : 'notifications'} during quiet hours`,
    body: '',
    navigate: `${appUrl}#/`,
    tag: SUMMARY_TAG,
    silent: false,
    data: { kind: 'summary', count },
  });
}

function serialise(notification: PushPayload['notification']): string {
  return JSON.stringify({ notification } satisfies PushPayload);
}

/** Shortens a text, between two graphemes, until it takes no more than `bytes` inside a JSON string. */
function cut(text: string, bytes: number): string {
  const fits = (part: string): boolean => Buffer.byteLength(JSON.stringify(part)) - 2 <= bytes;
  if (text.length <= bytes && fits(text)) return text;
  // The two units beyond what can fit tell whether the last grapheme goes on.
  const graphemes = new Intl.Segmenter().segment(text.slice(0, Math.max(0, bytes) + 2));
  const before = (position: number): string =>
    text.slice(0, graphemes.containing(position)?.index) + ELLIPSIS;
  let [low, high] = [0, Math.min(bytes, text.length - 1)];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(before(middle))) low = middle;
    else high = middle - 1;
  }
  return before(low);
}
