// `pushtray/page`

import { openHistoryBus } from './device/history-bus.ts';
import { pushObstacle } from './device/platform.ts';
import type { PushState } from './device/status.ts';
import { askForPermission, endSubscription, keepSubscription } from './device/subscription.ts';
import { LIBRARY_DATABASE, openDatabase } from './history/database.ts';
import type { Item } from './history/item.ts';
import { readItem, readPage } from './history/read.ts';
import { setStates } from './history/states.ts';
import { tidyTray } from './history/tray.ts';

export type { PushState };

/** A push as `pushtray/worker` stored it. */
export interface HistoryItem {
  id: string;
  /** When it arrived, in ISO 8601. */
  createdAt: string;
  title: string;
  body: string;
  url?: string | undefined;
  icon?: string | undefined;
  data?: unknown;
  handled: boolean;
}

export interface PushHistory {
  /** Newest first, 50 at a time unless `limit` says otherwise. Give `next` as `before` to read on. */
  read(query?: {
    onlyOpen?: boolean;
    limit?: number;
    before?: string | undefined;
  }): Promise<{ items: HistoryItem[]; next?: string | undefined }>;
  /** Hears of every change, from the worker and from other tabs too. Gives the function that stops it. */
  watch(listener: (arrived: HistoryItem[]) => void): () => void;
  /** Also closes their system notifications. */
  setHandled(ids: string[], handled?: boolean): Promise<void>;
}

function toHistoryItem({ id, createdAt, title, body, url, icon, data, state }: Item): HistoryItem {
  return { id, createdAt, title, body, url, icon, data, handled: state === 'handled' };
}

/**
 * The pushes that `keepPushes` has stored.
 *
 * @example
 * const history = openHistory();
 * history.watch(async () => draw(await history.read()));
 */
export function openHistory(): PushHistory {
  const db = openDatabase(LIBRARY_DATABASE);
  const bus = openHistoryBus(db);
  return {
    async read({ onlyOpen, limit, before } = {}) {
      const { items, next } = await readPage(db, { view: onlyOpen ? 'open' : 'all', limit, before });
      return { items: items.map(toHistoryItem), next };
    },
    watch: (listener) => bus.watch(({ arrived }) => listener(arrived.map(toHistoryItem))),
    async setHandled(ids, handled = true) {
      await setStates(
        db,
        ids.map((id) => ({ id, state: handled ? 'handled' : 'open' })),
      );
      bus.emit();
      for (const registration of (await navigator.serviceWorker?.getRegistrations()) ?? []) {
        await tidyTray(registration, (id) => readItem(db, id));
      }
    },
  };
}

export interface PushOptions {
  /** Of the worker that calls `keepPushes`. */
  registration: ServiceWorkerRegistration;
  /** Your server's public VAPID key, in base64url. */
  vapidKey: string;
  /** Stores a subscription on your server, or throws. Resolve with `'gone'` if its push service has ended it. */
  save(subscription: PushSubscriptionJSON): Promise<unknown>;
  /** Deletes one there, or throws. It may be gone already. */
  remove(subscription: PushSubscriptionJSON): Promise<unknown>;
  /** The scope or script of a worker to take over from: part of its address, with `*` for anything. */
  formerWorker?: string | RegExp;
}

export interface PushControl {
  /** Call at every start. Mends the subscription, and finishes any move. It never prompts. */
  check(): Promise<PushState>;
  /** Call from a tap: it may ask for permission. */
  turnOn(): Promise<PushState>;
  turnOff(): Promise<PushState>;
}

/**
 * Subscribes to push, keeps the subscription healthy, and moves it from a former worker or key.
 *
 * @example
 * const push = managePush({ registration, vapidKey, save, remove });
 * button.hidden = (await push.check()) !== 'off';
 */
export function managePush({ registration, save, ...options }: PushOptions): PushControl {
  const db = openDatabase(LIBRARY_DATABASE);
  const vapidKey = options.vapidKey.trim().replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  // `keepSubscription` passes a second argument, which is no part of this API.
  const server = { ...options, vapidKey, save: (subscription: PushSubscriptionJSON) => save(subscription) };
  const keep = async (wanted: boolean): Promise<PushState> =>
    pushObstacle() ?? ((await keepSubscription(db, registration, { ...server, wanted })) ? 'on' : 'off');
  return {
    check: () => keep(false),
    async turnOn() {
      if (!pushObstacle()) await askForPermission(db);
      return keep(true);
    },
    async turnOff() {
      if (registration.pushManager) await endSubscription(db, registration, server);
      return pushObstacle() ?? 'off';
    },
  };
}
