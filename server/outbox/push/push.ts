import type { Selectable } from 'kysely';
import type { Notification } from '../../../src/protocol/notification.ts';
import { DAY } from '../../base/time.ts';
import type { Tables } from '../../db/tables.ts';

export const FROM_OUTBOX = [
  'notification_id',
  'device_id',
  'kind',
  'summarises',
  'turn',
  'shrunk',
  'attempts',
  'queued_at',
] as const;
export const FROM_DEVICE = [
  'user_id',
  'endpoint',
  'service',
  'p256dh',
  'auth',
  'vapid_key',
  'app_url',
  'last_error_at',
  'unconfirmed',
] as const;

/** A row of the outbox, with all that it takes to send it. `attempts` counts the earlier ones. */
export interface Push
  extends Pick<Selectable<Tables['deliveries']>, 'id' | (typeof FROM_OUTBOX)[number]>,
    Pick<Selectable<Tables['devices']>, (typeof FROM_DEVICE)[number]> {
  /** Null if the server does not have the key that the device subscribed with. */
  private_key: string | null;
  notification: Notification;
}

/** For how long a push is tried, and then kept by its service. After that, sync alone brings it. */
export const TTL_MS = 3 * DAY;
