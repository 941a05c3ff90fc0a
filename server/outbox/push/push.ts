import type { Selectable } from 'kysely';
import type { Notification } from '../../../src/protocol/notification.ts';
import type { Tables } from '../../db/tables.ts';
import type { Delivery } from '../delivery.ts';

export const DEVICE_COLUMNS = [
  'id',
  'endpoint',
  'service',
  'p256dh',
  'auth',
  'vapid_key',
  'app_url',
  'subscribed',
  'last_error_at',
  'unconfirmed',
] as const;

export interface PushDevice extends Pick<Selectable<Tables['devices']>, (typeof DEVICE_COLUMNS)[number]> {
  /** Null if the server does not have the key that the device subscribed with. */
  private_key: string | null;
}

/** A delivery, with all that it takes to push it. */
export interface Push extends Delivery {
  device: PushDevice;
  notification: Notification;
  /** Its `Topic` header. */
  topic?: string | undefined;
}
