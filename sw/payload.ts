import { blankItem, type Item } from '../src/history/item.ts';
import type { Again } from '../src/history/receive.ts';
import { dig } from '../src/protocol/dig.ts';
import type { PushedNotification } from '../src/protocol/push.ts';
import { dataOf } from './declarative.ts';
import type { AppWords } from './words.ts';

/** What a push holds: an item to store, or else a note. Every push must show an alert either way. */
export interface Pushed {
  item?: Item;
  again?: Again;
  /** The server's own title and body, for a worker that understands nothing else in the push. */
  note?: Note;
  /** In the summary after quiet hours: how many alerts they withheld. */
  quietCount?: number;
}

interface Note {
  title: string;
  body?: string;
}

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
  const pushed = dig(data, 'notification') as PushedNotification | undefined;
  const isItem =
    isText(pushed?.id) &&
    /^[a-z\d]{1,64}$/i.test(pushed.id) &&
    Date.parse(pushed.createdAt) &&
    isText(pushed.topic);
  if (!isItem) {
    const quietCount = dig(data, 'kind') === 'summary' ? Number(dig(data, 'count')) : undefined;
    return { quietCount, note: isText(title) ? { title, body: text } : undefined };
  }
  const reason = dig(data, 'escalated') ? 'escalation' : 'reminder';
  const again = dig(data, 'kind') === 'again' ? reason : undefined;
  return { item: { ...blankItem(), ...pushed, body: text }, again };
}

/** What to show for a push that holds no item. */
export function noteFor({ note, quietCount }: Pushed, words: AppWords): Note {
  return quietCount ? { title: words.quietSummary(quietCount) } : (note ?? words.unreadable);
}
