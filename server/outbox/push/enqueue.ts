import { sql as raw, type Selectable } from 'kysely';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { type AlertRequest, type Audience, audienceOf, devicesOf } from '../audience.ts';
import { takeTurn } from '../fairness.ts';
import { countCopy, type Flood, readFlood, takeSlotOver } from './floods.ts';

const countPushes = prepare((sql, audience: Audience) =>
  devicesOf(sql, audience).select(sql.fn.countAll<number>().as('pushes')),
);

interface Pushes extends Audience {
  kind: AlertRequest['kind'];
  series: Selectable<Tables['deliveries']>['series'];
  summarises: number | null;
  turn: number;
  now: number;
  status: 'ready' | 'waiting';
  slot: string | null;
  dueAt: number | null;
  waitMs: number;
}

/**
 * When a new push may overwrite a queued one. A push that waits for a retry keeps its schedule, which its
 * service may have set. A slowed push overwrites no queued push. A return from a snooze is never overwritten,
 * since it passes muting.
 */
const MAY_OVERWRITE = raw<boolean>`deliveries.status not in ('ready', 'waiting')
  or (deliveries.attempts = 0 and excluded.slot is null and deliveries.kind <> 'returned')`;

const insertPushes = prepare((sql, values: Pushes) =>
  sql
    .insertInto('deliveries')
    .columns([
      'notification_id',
      'user_id',
      'channel',
      'target',
      'series',
      'service',
      'status',
      'kind',
      'summarises',
      'turn',
      'queued_at',
      'slot',
      'due_at',
      'wait_ms',
    ])
    // Without a `where`, SQLite takes the `on` of `on conflict` for a join's.
    .expression(
      raw`select ${values.id}, user_id, 'push', id, ${values.series}, service, ${values.status}, ${values.kind},
            ${values.summarises}, ${values.turn}, ${values.now}, ${values.slot}, ${values.dueAt}, ${values.waitMs}
          from ${devicesOf(sql, values).select(['id', 'user_id', 'service']).as('targets')} where true`,
    )
    .onConflict((conflict) =>
      conflict
        .columns(['notification_id', 'target', 'channel', 'series'])
        .doUpdateSet((eb) => ({
          service: eb.ref('excluded.service'),
          status: eb.ref('excluded.status'),
          kind: eb.ref('excluded.kind'),
          summarises: eb.ref('excluded.summarises'),
          turn: eb.ref('excluded.turn'),
          queued_at: eb.ref('excluded.queued_at'),
          slot: eb.ref('excluded.slot'),
          due_at: eb.ref('excluded.due_at'),
          wait_ms: eb.ref('excluded.wait_ms'),
          attempts: 0,
          first_tried_at: null,
          withheld: null,
          finished_at: null,
          received_at: null,
        }))
        .where(MAY_OVERWRITE),
    ),
);

/** A slowed first push is dropped if its sender says something newer. One that also stands for a repeat must not be. */
const promoteSlowed = prepare((sql, audience: Audience) =>
  sql
    .updateTable('deliveries')
    .set({ kind: 'repeat' })
    .where((eb) => eb.and({ notification_id: audience.id, channel: 'push', kind: 'new', attempts: 0 }))
    .where('status', 'in', ['ready', 'waiting'])
    .where('slot', 'is not', null)
    .where('target', 'in', devicesOf(sql, audience).select('id')),
);

export interface PushPreview {
  pushes: number;
  flood: Flood | undefined;
}

/** All that `enqueuePushes` has to read. */
export async function previewPushes(reader: Reader, request: AlertRequest): Promise<PushPreview> {
  const [{ rows }, flood] = await Promise.all([
    countPushes(reader, audienceOf(request)),
    readFlood(reader, request),
  ]);
  return { pushes: rows[0]?.pushes ?? 0, flood };
}

/** Puts a push in the outbox for each device of the audience. */
export async function enqueuePushes(
  context: Context,
  tx: Transaction,
  request: AlertRequest,
  preview?: PushPreview,
): Promise<void> {
  const { kind } = request;
  const audience = audienceOf(request);
  const { pushes, flood } = preview ?? (await previewPushes(tx, request));
  if (pushes === 0) return;
  const now = context.now();
  const turn = takeTurn(context, request.notification, pushes, now);
  const slowed = flood && (await countCopy(tx, flood, request, now));
  await insertPushes(tx, {
    ...audience,
    kind,
    series: kind === 'escalated' || kind === 'summary' ? kind : 'alerts',
    summarises: request.summarises ?? null,
    turn,
    now,
    status: slowed ? 'waiting' : 'ready',
    slot: slowed?.slot ?? null,
    dueAt: slowed?.dueAt ?? null,
    waitMs: slowed ? slowed.dueAt - now : 0,
  });
  if (slowed && kind === 'repeat') await promoteSlowed(tx, audience);
  if (slowed) await takeSlotOver(tx, { ...audience, slot: slowed.slot, now });
  else tx.signal({ kind: 'outbox' });
}

interface Skipped {
  id: string;
  exceptUser: number;
  withheld: 'settled' | 'taken';
}

const requeueSkipped = prepare((sql, { id, exceptUser, withheld }: Skipped) =>
  sql
    .updateTable('deliveries')
    .set({ status: 'ready', finished_at: null, withheld: null })
    .where((eb) => eb.and({ notification_id: id, channel: 'push', status: 'skipped', withheld }))
    .where('user_id', '<>', exceptUser),
);

/** Queues the skipped pushes again, after a notification is reopened for all or its take has ended. */
export async function resumePushes(tx: Transaction, skipped: Skipped): Promise<void> {
  await requeueSkipped(tx, skipped);
  tx.signal({ kind: 'outbox' });
}
