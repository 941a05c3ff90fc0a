// A row of the outbox, with all that the gate has to know of it.
import { type Expression, sql as raw, type Selectable, type SelectQueryBuilder } from 'kysely';
import type { Priority, Reason } from '../../src/protocol/notification.ts';
import { DAY } from '../base/time.ts';
import type { Reader, Sql } from '../db/database.ts';
import { isUser, stateOfEntry } from '../db/entries.ts';
import type { Tables } from '../db/tables.ts';

type Row = Selectable<Tables['deliveries']>;

export interface Recipient {
  user_id: number;
  /** Null if the notification is not in that user's inbox. */
  state: Tables['entries']['state'] | null;
  suspended: number | null;
  quiet_hours: string | null;
  /** These four are null for someone who is no member of the topic any more. */
  muted_until: number | null;
  min_priority: Priority | null;
  silenced_until: number | null;
  on_duty: string | null;
  /** Why the last alert for this notification was not sent. It counts only for someone who is no member. */
  withheld: Tables['entries']['withheld'];
}

/** What the gate reads of a recipient's membership and its topic. */
export const MEMBER_FACTS = ['muted_until', 'min_priority', 'silenced_until', 'on_duty'] as const;

export interface Alert extends Pick<Tables['notifications'], 'priority' | 'phase' | 'created_at' | 'take'> {
  kind: Row['kind'];
}

/** `settled` means that the alert is no longer needed, as when it was handled. Users are not shown it. */
export type Answer =
  | { action: 'send' }
  | { action: 'wait'; until: number; reason?: 'quiet-hours' }
  | { action: 'withhold'; reason: Reason | 'settled'; until?: number | undefined };

export type Gate = (recipient: Recipient, alert: Alert, now: number) => Answer;

const COLUMNS = [
  'id',
  'notification_id',
  'user_id',
  'target',
  'service',
  'status',
  'kind',
  'summarises',
  'turn',
  'shrunk',
  'attempts',
  'queued_at',
  'received_at',
  'slot',
  'message_id',
] as const;

/** `attempts` counts the attempts before the current one. */
export interface Delivery extends Pick<Row, (typeof COLUMNS)[number]>, Recipient, Alert {
  /** The gate's reason, if it has put this off. */
  put_off_for: Row['withheld'];
  first_tried_at: number;
}

/** A first try longer ago than this means a wrong clock or a long outage of ours, so the count starts again. */
const STALE_FIRST_TRY_MS = 30 * DAY;

/** The time of a row's first try, for a row that is tried at `now`. */
export function firstTry(now: number): Expression<number> {
  return raw`case when first_tried_at <= ${now} and first_tried_at + ${raw.lit(STALE_FIRST_TRY_MS)} > ${now}
    then first_tried_at else ${now} end`;
}

type Rows = SelectQueryBuilder<Tables, 'deliveries', object>;

/** Reads the rows that `choose` picks, in the order in which they are to go. */
export function selectDeliveries(
  sql: Sql,
  dialect: Reader['dialect'],
  now: number,
  choose: (rows: Rows) => Rows,
) {
  return sql
    .selectFrom(
      choose(sql.selectFrom('deliveries'))
        .select([...COLUMNS, 'withheld as put_off_for', raw<number>`${firstTry(now)}`.as('first_tried_at')])
        .as('chosen'),
    )
    .innerJoin('notifications', 'notifications.id', 'notification_id')
    .leftJoin('users', 'users.id', 'chosen.user_id')
    .leftJoin('members', (join) =>
      join.onRef('members.topic', '=', 'notifications.topic').onRef('members.user_id', '=', 'chosen.user_id'),
    )
    .leftJoin('topics', 'topics.name', 'members.topic')
    .selectAll('chosen')
    .select(['priority', 'phase', 'notifications.created_at', 'take', 'suspended', 'quiet_hours'])
    .select(MEMBER_FACTS)
    .select(stateOfEntry(dialect, raw.ref('chosen.notification_id'), raw.ref('chosen.user_id')).as('state'))
    .select(
      raw<Recipient['withheld']>`case when members.user_id is null then (
        select withheld from entries
        where entries.notification_id = chosen.notification_id and ${isUser('entries.user_id', raw.ref('chosen.user_id'))}
      ) end`.as('withheld'),
    )
    .orderBy('turn')
    .orderBy('chosen.id');
}
