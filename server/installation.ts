import type { Logger } from 'pino';
import { createNotificationIds, randomText } from './base/ids.ts';
import { DEFAULT_REALM, type Settings } from './base/settings.ts';
import type { Context } from './db/context.ts';
import { readMeta, writeMeta } from './db/meta.ts';
import { openDatabase } from './db/open.ts';
import { ensureVapidKey } from './outbox/push/vapid-keys.ts';

/**
 * Opens the database, and creates the secrets and keys on a first run. Separate from server.ts so that admin
 * commands load no HTTP code.
 */
export async function openContext(settings: Settings, log: Logger, now = Date.now): Promise<Context> {
  const db = await openDatabase(settings, now, (news) => log.warn(news));
  const realm = await db.write(async (tx) => {
    for (const name of ['epoch', 'secret'] as const) {
      if (!(await readMeta(tx, name))) await writeMeta(tx, name, randomText(32));
    }
    await ensureVapidKey(tx, now());
    return settings.realm ?? (await readMeta(tx, 'realm')) ?? DEFAULT_REALM;
  });
  return { db, settings, realm, log, now, notificationId: createNotificationIds() };
}
