import { blankItem, type Item } from '../src/history/item.ts';
import type { Again } from '../src/history/receive.ts';
import { dig } from '../src/protocol/dig.ts';
import type { PushedNotification } from '../src/protocol/push.ts';
import { dataOf } from './declarative.ts';

/** An item to keep, if the push holds one. It must show something either way. */
export interface Pushed {
  item?: Item;
  again?: Again;
  title: string;
  body: string;
}

const UNREADABLE = { title: 'New notification', body: 'Open Pushtray to see it.' };

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function contentOf(event: PushEvent): unknown {
  try {
    const json: unknown = dataOf(event)?.json();
    return dig(json, 'notification') ?? json;
  } catch {
    return undefined;
  }
}

/** A newer server may add fields and kinds, so this checks only what it relies on. */
export function readPush(event: PushEvent): Pushed {
  const { title, body, data } = (contentOf(event) ?? {}) as Record<string, unknown>;
  const text = isText(body) ? body : '';
  const note = isText(title) ? { title, body: text } : UNREADABLE;
  const pushed = dig(data, 'notification') as PushedNotification | undefined;
  const isItem =
    isText(pushed?.id) &&
    /^[a-z\d]{1,64}$/i.test(pushed.id) &&
    Date.parse(pushed.createdAt) &&
    isText(pushed.topic);
  if (!isItem) return note;
  const reason = dig(data, 'escalated') ? 'escalation' : 'reminder';
  const again = dig(data, 'kind') === 'again' ? reason : undefined;
  return { ...note, item: { ...blankItem(), ...pushed, body: text }, again };
}
