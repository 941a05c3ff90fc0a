import { sql as raw } from 'kysely';
import type { Context } from '../db/context.ts';
import type { Sql, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import { fairnessOf } from './fairness.ts';

export interface PushRequest {
  notification: Pick<Tables['notifications'], 'id' | 'sender_id' | 'priority'>;
  kind: Tables['deliveries']['kind'];
  /** For this user alone, rather than for all recipients. */
  userId?: number;
  /** For a repeat: whoever has had this many gets no more. */
  mostRepeats?: number;
  summarises?: number;
}

export interface Audience {
  id: string;
  firstUser: number;
  lastUser: number;
  mostRepeats: number;
}

/** The range of users stands for "one" or "all", so that one prepared statement serves both. */
export function audienceOf({ notification, userId, mostRepeats = 2 ** 30 }: PushRequest): Audience {
  return {
    id: notification.id,
    firstUser: userId ?? 0,
    lastUser: userId ?? Number.MAX_SAFE_INTEGER,
    mostRepeats,
  };
}

const recipients = (sql: Sql, { id, firstUser, lastUser, mostRepeats }: Audience) =>
  sql
    .selectFrom('entries')
    .innerJoin('users', 'users.id', 'entries.user_id')
    .select('entries.user_id')
    .where('notification_id', '=', id)
    .where((eb) => eb.between('entries.user_id', firstUser, lastUser))
    .where('state', '=', 'open')
    .where('hush', 'is', null)
    .where('repeats', '<', mostRepeats)
    .where('suspended', '=', 0);

const countPushes = prepare((sql, audience: Audience) =>
  sql
    .selectFrom('devices')
    .select(sql.fn.countAll<number>().as('pushes'))
    .where('user_id', 'in', recipients(sql, audience))
    .where('subscribed', '=', 1),
);

const insertPushes = prepare(
  (sql, values: Audience & { kind: string; summarises: number | null; turn: number; now: number }) =>
    sql
      .insertInto('deliveries')
      .columns([
        'notification_id',
        'device_id',
        'service',
        'status',
        'kind',
        'summarises',
        'turn',
        'queued_at',
      ])
      .expression(
        raw`select ${values.id}, id, service, 'ready', ${values.kind}, ${values.summarises}, ${values.turn}, ${values.now}
            from devices where user_id in ${recipients(sql, values)} and subscribed = 1`,
      )
      .onConflict((conflict) =>
        conflict.columns(['notification_id', 'device_id']).doUpdateSet((eb) => ({
          service: eb.ref('excluded.service'),
          status: 'ready',
          kind: eb.ref('excluded.kind'),
          summarises: eb.ref('excluded.summarises'),
          turn: eb.ref('excluded.turn'),
          queued_at: eb.ref('excluded.queued_at'),
          attempts: 0,
          due_at: null,
          finished_at: null,
          received_at: null,
        })),
      ),
);

/** Puts a push in the outbox for each device of everyone who has the notification open and not hushed. */
export async function enqueue(context: Context, tx: Transaction, request: PushRequest): Promise<void> {
  const audience = audienceOf(request);
  const pushes = (await countPushes(tx, audience)).rows[0]?.pushes ?? 0;
  if (pushes === 0) return;
  const now = context.now();
  const turn = fairnessOf(context).turn(
    request.notification.sender_id,
    request.notification.priority,
    pushes,
    now,
  );
  await insertPushes(tx, {
    ...audience,
    kind: request.kind,
    summarises: request.summarises ?? null,
    turn,
    now,
  });
  tx.signal({ kind: 'outbox' });
}
