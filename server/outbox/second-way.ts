// Mail is optional, and a part of its own. This is all that the rest knows of it.
import { sql as raw } from 'kysely';
import type { Caller } from '../base/caller.ts';
import { perContext } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { NotificationRow } from '../db/notifications.ts';
import type { PushRequest, Users } from './audience.ts';

/** Its rows in the outbox. Spelt out, since only then is their index used. */
export const IS_MAIL = raw<boolean>`service = 'mail'`;
/** In those rows, this and a user's id stand in place of a device. */
export const MAILBOX = 'mail:';
export const MAILED_USER = raw<number>`cast(case when ${IS_MAIL} then substr(device_id, ${raw.lit(MAILBOX.length + 1)}) end as bigint)`;

export type Report = Pick<NotificationRow, 'id' | 'priority' | 'resolved'>;

export interface SecondWay {
  /** Hears of every alert, whether or not there is a device to push it to. */
  plan(tx: Transaction, request: PushRequest): Promise<void>;
  /** Hears of a matter's next report, while the earlier report still has its entries. */
  carryOver(tx: Transaction, reports: Record<'earlier' | 'later', Report>, users: Users): Promise<void>;
  /** Why a sender's wish for a mail to this address, or to `yes`, cannot be met. */
  refuseWish(caller: Caller, address: string): Promise<string | undefined>;
  grantWish(tx: Transaction, notification: NotificationRow): Promise<void>;
}

export const secondWayOf = perContext((): { way?: SecondWay } => ({}));
