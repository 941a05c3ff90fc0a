// Slows the pushes for repeated copies of a notification. The state is in the database, so it survives
// restarts and is shared between servers.
import { sql as raw } from 'kysely';
import { TEST_KEY } from '../../../src/protocol/push.ts';
import { MINUTE } from '../../base/time.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { type AlertRequest, type Audience, devicesOf } from '../audience.ts';
import type { Slot } from './slots.ts';

/** After this many copies within this time, pushes are slowed until as long passes with none. */
const FLOOD = { copies: 3, withinMs: 2 * MINUTE };
const SLOWED_PACE_MS = MINUTE;

/** A notification, and when its last push went or is to go. */
interface Copy {
  id: string;
  at: number;
}

export interface Flood {
  hash: string;
  /** The last few, oldest first. */
  copies: Copy[];
  isSlowed: boolean;
}

const selectFlood = prepare((sql, { hash }: { hash: string }) =>
  sql.selectFrom('floods').select(['copies', 'slowed']).where('hash', '=', hash),
);

const upsertFlood = prepare(
  (sql, { hash, copies, slowed, expires_at }: Tables['floods']) =>
    sql
      .insertInto('floods')
      .values({ hash, copies, slowed, expires_at })
      .onConflict((conflict) =>
        conflict.column('hash').doUpdateSet((eb) => ({
          copies: eb.ref('excluded.copies'),
          slowed: eb.ref('excluded.slowed'),
          expires_at: eb.ref('excluded.expires_at'),
        })),
      ),
  { per: ['hash'] },
);

const selectGoneUnpushed = prepare((sql, { id }: { id: string }) =>
  sql
    .selectFrom('notifications')
    .select('id')
    .where('id', '=', id)
    .where('phase', '<>', 'delivered')
    .where(
      raw<boolean>`not exists (select 1 from deliveries where notification_id = ${id} and attempts > 0 and channel = 'push')`,
    ),
);

/** Undefined for an alert that is never slowed. Returns from a snooze and escalations count per user. */
export async function readFlood(reader: Reader, request: AlertRequest): Promise<Flood | undefined> {
  const {
    notification: { likeness, key },
    kind,
    among,
  } = request;
  if (!likeness || key === TEST_KEY || kind === 'resolved' || kind === 'summary') return undefined;
  const hash =
    kind === 'returned' || kind === 'escalated' ? `${likeness} ${kind} ${among?.firstUser}` : likeness;
  const [row] = (await selectFlood(reader, { hash })).rows;
  return { hash, copies: JSON.parse(row?.copies ?? '[]'), isSlowed: row?.slowed === 1 };
}

function lately(flood: Flood, now: number): Flood {
  // Times far ahead are dropped too, or setting the clock back would delay pushes by as much.
  return { ...flood, copies: flood.copies.filter(({ at }) => Math.abs(now - at) < FLOOD.withinMs) };
}

function withCopy(flood: Flood, id: string, now: number): Flood {
  const others = flood.copies.filter((copy) => copy.id !== id);
  // With no other copy left, these are one notification's own repeats.
  const isSlowed = flood.isSlowed && others.length > 0;
  const last = flood.copies.at(-1)?.at ?? now;
  const at = !isSlowed ? now : last > now ? last : Math.max(now, last + SLOWED_PACE_MS);
  const copies = [...others, { id, at }].slice(-FLOOD.copies);
  return { ...flood, copies, isSlowed: isSlowed || copies.length === FLOOD.copies };
}

/**
 * A copy that was replaced before its push hands its time to the next copy. Otherwise quick updates under one
 * key would never ring.
 */
function withSuccessor(flood: Flood, gone: Copy, id: string, now: number): Flood {
  return { ...flood, copies: [...flood.copies.slice(0, -1), { id, at: Math.max(now, gone.at) }] };
}

/** The writes of one group have all read the same row, so each continues from the previous write's count. */
const countedInGroup = new WeakMap<object, Map<string, Flood>>();

/** Counts an alert among its copies, and gives the slot that it has to wait for, if it does. */
export async function countCopy(
  tx: Transaction,
  stored: Flood,
  { notification: { id, key }, kind }: AlertRequest,
  now: number,
): Promise<Slot | undefined> {
  const { hash } = stored;
  const last = key === null ? undefined : lately(stored, now).copies.at(-1);
  const gone = last && (await selectGoneUnpushed(tx, last)).rows.length > 0 ? last : undefined;

  const counted = countedInGroup.get(tx.group) ?? new Map<string, Flood>();
  const before = lately(counted.get(hash) ?? stored, now);
  // Each batch of a large audience goes when the first did.
  const isCounted = kind === 'new' && before.copies.some((copy) => copy.id === id);
  const succeeds = gone && gone.id === before.copies.at(-1)?.id;
  const flood = isCounted
    ? before
    : succeeds
      ? withSuccessor(before, gone, id, now)
      : withCopy(before, id, now);
  countedInGroup.set(tx.group, counted.set(hash, flood));

  const { copies, isSlowed } = flood;
  const expires_at = (copies.at(-1)?.at ?? now) + FLOOD.withinMs;
  await upsertFlood(tx, { hash, copies: JSON.stringify(copies), slowed: isSlowed ? 1 : 0, expires_at });
  const at = copies.find((copy) => copy.id === id)?.at ?? now;
  return isSlowed && at > now ? { slot: `${hash} ${at}`, dueAt: at } : undefined;
}

/** Skips the other copies that wait in a slot, on those devices for which this one now waits there. */
export const takeSlotOver = prepare(
  (sql, values: Audience & { slot: string; now: number }) =>
    sql
      .updateTable('deliveries')
      .set({ status: 'skipped', due_at: null, finished_at: values.now })
      .where((eb) => eb.and({ slot: values.slot, status: 'waiting' }))
      .where('notification_id', '<>', values.id)
      .where('target', 'in', devicesOf(sql, values).select('id'))
      .where(
        raw<boolean>`(
          select case when status = 'waiting' then slot end from deliveries as newer
          where newer.notification_id = ${values.id} and newer.target = deliveries.target
            and newer.channel = 'push' and newer.series = deliveries.series
        ) = ${values.slot}`,
      ),
  // Merged into one statement, two calls for one slot would skip each other's copies.
  { per: ['slot'] },
);
