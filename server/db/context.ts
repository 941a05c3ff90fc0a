import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import { createNotificationIds, randomText } from '../base/ids.ts';
import type { Settings } from '../base/settings.ts';
import { createFairness, type Fairness } from '../delivery/fairness.ts';
import type { Outcome } from '../delivery/outcome.ts';
import { ensureVapidKey } from '../delivery/push/vapid-keys.ts';
import type { Database } from './database.ts';
import { readMeta, writeMeta } from './meta.ts';
import { openDatabase } from './open.ts';

export const DEFAULT_REALM = 'pushtray';

/** What happens on this server, for its metrics. */
interface Events {
  /** One attempt at a push has ended. `service` is the push service's host. */
  pushed: [{ service: string; outcome: Outcome['kind']; secondsQueued: number }];
  /** A device has sent its receipt for a push, this long after it was queued. */
  received: [{ seconds: number }];
}

/** What the server's functions work with. */
export interface Context {
  db: Database;
  settings: Settings;
  /** The realm that is set, or else the one that the server last ran with. */
  realm: string;
  log: Logger;
  now(): number;
  notificationId(time: number): string;
  fairness: Fairness;
  events: EventEmitter<Events>;
}

/** Opens the installation, and makes what a first run lacks. */
export async function openContext(settings: Settings, log: Logger, now = Date.now): Promise<Context> {
  const db = await openDatabase(settings, now);
  const realm = await db.write(async (tx) => {
    for (const name of ['epoch', 'secret'] as const) {
      if (!(await readMeta(tx, name))) await writeMeta(tx, name, randomText(32));
    }
    await ensureVapidKey(tx, now());
    return settings.realm ?? (await readMeta(tx, 'realm')) ?? DEFAULT_REALM;
  });
  return {
    db,
    settings,
    realm,
    log,
    now,
    notificationId: createNotificationIds(),
    fairness: createFairness(),
    events: new EventEmitter(),
  };
}
