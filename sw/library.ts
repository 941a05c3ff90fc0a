// `pushtray/worker`
import { LIBRARY_DATABASE, openDatabase } from '../src/history/database.ts';
import { blankItem, type Item } from '../src/history/item.ts';
import type { Words } from './arrange.ts';
import { answerClick } from './click.ts';
import { onPush, startDeadline } from './deadline.ts';
import { dataOf, proposalOf } from './declarative.ts';
import { awaitHost } from './pictures.ts';
import { keep, receive } from './receive.ts';
import { type AlertConfig, NOTE_TAG, showNote } from './show.ts';

declare const self: ServiceWorkerGlobalScope;

const ENGLISH: Words = {
  markHandled: 'Mark handled',
  summary: (count) => (count === 1 ? '1 new notification' : `${count} new notifications`),
};

/** What an app makes of its own payload. */
export interface Push {
  title: string;
  body?: string;
  /** Two pushes with one id are stored once. Default: a random one. */
  id?: string;
  /** What a click opens. Default: the `url` of the options. */
  url?: string;
  icon?: string;
  /** Below 3 is silent; 5 stays on screen and is the last to be merged into a summary. Default: 3. */
  priority?: 1 | 2 | 3 | 4 | 5;
  /** Anything else to keep with it, which IndexedDB must be able to store. */
  data?: unknown;
}

export interface KeepPushesOptions {
  /**
   * Reads a push. If it throws or gives nothing, a plain notification is shown and nothing is stored.
   * If it takes over a second, a plain one is shown meanwhile.
   */
  read(data: PushMessageData | null): Push | undefined | Promise<Push | undefined>;
  /** The app's address. Default: the root of its origin. */
  url?: string;
  icon?: string;
  badge?: string;
}

/**
 * Stores each push, tells the open pages, shows the notification and answers clicks on it.
 * Call it at the top level of the service worker.
 *
 * @example
 * keepPushes({ read: (data) => ({ title: data?.json().subject }) });
 */
export function keepPushes({ read, url = '/', icon, badge }: KeepPushesOptions): void {
  const listUrl = new URL(url, location.href).href;
  const app = { db: openDatabase(LIBRARY_DATABASE), url: `${location.origin}/` };
  const config: AlertConfig = {
    listUrl,
    urlOf: (item) => item.url ?? listUrl,
    pictures: { icon, badge },
    resolvePicture: awaitHost,
    readWords: async () => ENGLISH,
  };
  let lastTime = 0;

  async function toItem(event: PushEvent): Promise<Item | undefined> {
    const push = await read(dataOf(event));
    if (!push?.title) return undefined;
    // Each gets a millisecond of its own, so that a burst keeps its order.
    lastTime = Math.max(lastTime + 1, Date.now());
    return {
      ...blankItem(),
      id: String(push.id ?? crypto.randomUUID()),
      createdAt: new Date(lastTime).toISOString(),
      title: String(push.title),
      body: String(push.body ?? ''),
      url: push.url && new URL(push.url, listUrl).href,
      icon: push.icon,
      priority: push.priority ?? 3,
      data: push.data,
    };
  }

  /** A push that was read after its deadline replaces the plain alert that was shown meanwhile. */
  async function receiveLate(item: Item): Promise<void> {
    await receive(app, config, startDeadline(), { item });
    for (const note of await self.registration.getNotifications({ tag: NOTE_TAG })) note.close();
  }

  onPush(async (event, wait) => {
    const isDeclarative = Boolean(proposalOf(event));
    const reading = toItem(event);
    const item = await wait('read', () => reading);
    if (item) return receive(app, config, wait, { item, isDeclarative });
    const late = reading.catch(() => undefined);
    // The proposal appears by itself, once the event has ended.
    if (isDeclarative) return void late.then((item) => item && keep(app, { item }));
    await showNote(config, wait, 'New notification');
    void late.then((item) => item && receiveLate(item));
  });
  self.addEventListener('notificationclick', (event) => event.waitUntil(answerClick(app, event)));
}
