import { revokeHistory } from '../src/history/account.ts';
import { request } from '../src/history/api.ts';
import { afterBurst, coalesce } from '../src/history/coalesce.ts';
import type { Item } from '../src/history/item.ts';
import { readCounts, readItem } from '../src/history/read.ts';
import { sync } from '../src/history/sync.ts';
import { setBadge, tidyTray } from '../src/history/tray.ts';
import { RequestError } from '../src/protocol/http.ts';
import type { Wait } from './deadline.ts';
import { isWebKit } from './engine.ts';
import { trackMissed } from './missed.ts';
import { tellPages, type WorkerApp } from './pages.ts';
import type { AlertConfig } from './show.ts';

declare const self: ServiceWorkerGlobalScope & {
  registration: { sync?: { register(tag: string): Promise<void> } };
};

const CATCH_UP = 'catch-up';
/** Browsers punish a push whose alert is gone again at once, even if it was handled elsewhere. */
const JUST_SHOWN_MS = 10_000;
/** A push that comes sooner than this after another is likely to have more behind it. */
const APART_MS = 5000;

export interface CatchUp {
  /**
   * Updates the badge and starts a sync. `mayLinger` says that the alert is already up, rather
   * than waiting for the event's end.
   */
  afterPush(wait: Wait, item: Item | undefined, mayLinger: boolean): Promise<void>;
  now(): Promise<void>;
}

/** Syncs from the worker. It listens to events, so call it at the top level. */
export function startCatchUp(app: WorkerApp, config: AlertConfig): CatchUp {
  const { db } = app;
  const missed = trackMissed(app, config);
  let lastPushAt = 0;
  let catchingUp = Promise.resolve();

  const count = async (): Promise<void> => setBadge((await readCounts(db)).open);

  const run = coalesce(async () => {
    const found: Item[] = [];
    try {
      await sync(db, {
        exchange: (body) => request('POST', 'api/sync', body),
        onStored({ arrived, changed }) {
          found.push(...arrived);
          if (changed) void tellPages(app, arrived);
        },
      });
    } catch (error) {
      if (!(error instanceof RequestError && error.isRevoked)) throw error;
      await revokeHistory(db);
    } finally {
      await count();
    }
    await tidyTray(self.registration, (id) => readItem(db, id), Date.now() - JUST_SHOWN_MS);
    await missed.announce(found);
  });

  /** Where the browser offers it, a sync that fails is tried again once there is a connection. */
  const now = (): Promise<void> =>
    run().catch(() => self.registration.sync?.register(CATCH_UP).catch(() => {}));
  const soon = afterBurst(now);

  self.addEventListener('sync', (event) => (event as ExtendableEvent).waitUntil(run()));
  self.addEventListener('message', (event) => event.data?.type === CATCH_UP && event.waitUntil(catchingUp));

  return {
    now,
    async afterPush(wait, item, mayLinger) {
      if (item) missed.notePush(item);
      const isAlone = Date.now() - lastPushAt > APART_MS;
      lastPushAt = Date.now();
      // iOS may put the worker to sleep as soon as the event ends, so there a lone push gives its sync a moment.
      const lingers = mayLinger && isAlone && isWebKit();
      catchingUp = lingers ? now() : soon();
      // The next push waits for this event to end, so the sync gets an event of its own to live in.
      self.registration.active?.postMessage({ type: CATCH_UP });
      await Promise.all([wait('storage', count), lingers && wait('server', () => catchingUp)]);
    },
  };
}
