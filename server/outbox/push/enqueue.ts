import { sql as raw } from 'kysely';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import { type Audience, audienceOf, devicesOf, type PushRequest } from '../audience.ts';
import { fairnessOf } from '../fairness.ts';
import { secondWayOf } from '../second-way.ts';
import { countCopy, type Flood, readFlood } from './floods.ts';
import { takeSlotOver } from './slots.ts';

const countPushes = prepare((sql, audience: Audience) =>
  devicesOf(sql, audience).select(sql.fn.countAll<number>().as('pushes')),
);

interface Pushes extends Audience {
  kind: PushRequest['kind'];
  summarises: number | null;
  turn: number;
  now: number;
  status: 'ready' | 'waiting';
  slot: string | null;
  dueAt: number | null;
}

/** A slowed push does not put off one of the same notification that is on its way, except to make it an escalation. */
const MAY_OVERWRITE = raw<boolean>`excluded.slot is null or deliveries.status not in ('ready', 'waiting')
  or (excluded.kind = 'escalated' and deliveries.kind <> 'escalated')`;

const insertPushes = prepare(
  (sql, values: Pushes) =>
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
        'slot',
        'due_at',
      ])
      // Without a `where`, SQLite takes the `on` of `on conflict` for a join's.
      .expression(
        raw`select ${values.id}, id, service, ${values.status}, ${values.kind}, ${values.summarises}, ${values.turn},
            ${values.now}, ${values.slot}, ${values.dueAt}
          from ${devicesOf(sql, values).select(['id', 'service']).as('targets')} where true`,
      )
      .onConflict((conflict) =>
        conflict
          .columns(['notification_id', 'device_id'])
          .doUpdateSet((eb) => ({
            service: eb.ref('excluded.service'),
            status: eb.ref('excluded.status'),
            kind: eb.ref('excluded.kind'),
            summarises: eb.ref('excluded.summarises'),
            turn: eb.ref('excluded.turn'),
            queued_at: eb.ref('excluded.queued_at'),
            slot: eb.ref('excluded.slot'),
            due_at: eb.ref('excluded.due_at'),
            attempts: 0,
            finished_at: null,
            received_at: null,
          }))
          .where(MAY_OVERWRITE),
      ),
  { per: ['id', 'firstUser', 'lastUser'] },
);

export interface Outlook {
  pushes: number;
  flood: Flood | undefined;
}

/** All that `enqueue` has to read. */
export async function lookAhead(reader: Reader, request: PushRequest): Promise<Outlook> {
  const [{ rows }, flood] = await Promise.all([
    countPushes(reader, audienceOf(request)),
    readFlood(reader, request),
  ]);
  return { pushes: rows[0]?.pushes ?? 0, flood };
}

/** Puts a push in the outbox for each device of everyone who has the notification in the state for it, and not hushed. */
export async function enqueue(
  context: Context,
  tx: Transaction,
  request: PushRequest,
  outlook?: Outlook,
): Promise<void> {
  await secondWayOf(context).way?.plan(tx, request);
  const audience = audienceOf(request);
  const { pushes, flood } = outlook ?? (await lookAhead(tx, request));
  if (pushes === 0) return;
  const now = context.now();
  const turn = fairnessOf(context).turn(
    request.notification.sender_id,
    request.notification.priority,
    pushes,
    now,
  );
  const slowed = flood && (await countCopy(tx, flood, request, now));
  await tx.meanwhile(
    insertPushes(tx, {
      ...audience,
      kind: request.kind,
      summarises: request.summarises ?? null,
      turn,
      now,
      status: slowed ? 'waiting' : 'ready',
      slot: slowed?.slot ?? null,
      dueAt: slowed?.dueAt ?? null,
    }),
  );
  if (slowed) await tx.meanwhile(takeSlotOver(tx, { ...audience, slot: slowed.slot, now }));
  else tx.signal({ kind: 'outbox' });
}
