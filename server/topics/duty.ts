// Who is on duty. The gate reads that from `topics.on_duty`, so whatever may change it calls `assignDuty`.
import type { Priority } from '../../src/protocol/notification.ts';
import type { Duty } from '../../src/protocol/on-call.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import { DAY, iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import { policyOf, readRoster } from './policy.ts';
import { type Cover, lineAt, type Turn, turnsFrom } from './rota.ts';
import { assertMayInTopic } from './topics.ts';

const LONGEST_ABSENCE_MS = 366 * DAY;
const TURNS_SHOWN = 6;

export interface OnDuty {
  userIds: number[];
  /** From this priority up, they are alerted through muting and quiet hours. */
  minPriority: Priority;
}

export function onDutyOf(stored: string | null): OnDuty | undefined {
  return stored === null ? undefined : JSON.parse(stored);
}

/**
 * Stores who is on duty now, and gives the present turn. It leaves a handover due, since this folder cannot tell
 * anyone: inbox/handover.ts does that.
 */
export async function assignDuty(tx: Transaction, topic: string, now: number): Promise<Turn | undefined> {
  const { rota, minPriority } = await policyOf(tx, topic);
  const roster = await readRoster(tx, topic);
  const turn = rota && turnsFrom({ ...roster, rota }, now).next().value;
  const userIds = turn?.users.map(({ id }) => id) ?? [];
  // With nobody on duty, the topic alerts as if it had no rota.
  const on_duty = userIds.length > 0 ? JSON.stringify({ userIds, minPriority } satisfies OnDuty) : null;
  await tx.sql
    .updateTable('topics')
    .set({ on_duty, handover_at: 0, ...(!rota && { cover: null }) })
    .where('name', '=', topic)
    .execute();
  return turn;
}

/** For a user who has gone away, come back or been suspended. */
export async function assignDutiesOf(tx: Transaction, userId: number, now: number): Promise<void> {
  const topics = await tx.sql
    .selectFrom('members')
    .innerJoin('topics', 'name', 'topic')
    .select('topic')
    .where('user_id', '=', userId)
    .where('handover_at', 'is not', null)
    .execute();
  for (const { topic } of topics) await assignDuty(tx, topic, now);
}

/** Has the schedule work out who is on duty, in one topic or in all. */
export async function wakeHandovers({ sql }: Transaction, topic?: string): Promise<void> {
  const all = sql.updateTable('topics').set({ handover_at: 0 }).where('handover_at', '>', 0);
  await (topic === undefined ? all : all.where('name', '=', topic)).execute();
}

function assertWithinYear(until: number | undefined, now: number): void {
  if (until !== undefined && (until <= now || until > now + LONGEST_ABSENCE_MS))
    throw new Problem(400, translatable('Choose a time within the coming year.'), { field: 'until' });
}

/** Without `until`, the caller is back. */
export function setAway({ db, now }: Context, { userId }: Caller, until?: number): Promise<void> {
  assertWithinYear(until, now());
  return db.write(async (tx) => {
    await tx.sql
      .updateTable('users')
      .set({ away_until: until ?? 0 })
      .where('id', '=', userId)
      .execute();
    await assignDutiesOf(tx, userId, now());
  });
}

/** The caller takes the duty until then. Without `until`, whoever covers stops doing so. */
export function setCover({ db, now }: Context, caller: Caller, topic: string, until?: number): Promise<void> {
  const { userId } = caller;
  assertWithinYear(until, now());
  return db.write(async (tx) => {
    await assertMayInTopic(tx, caller, 'readPolicy', topic);
    const roster = await readRoster(tx, topic);
    if (!roster.rota?.userIds.includes(userId))
      throw new Problem(403, translatable('Only someone in the rota of "{topic}" can cover.', { topic }));
    if (until && !lineAt(roster, now()).some(({ id }) => id === userId))
      throw new Problem(409, translatable('You cannot cover while you are away.'));
    const cover = until ? JSON.stringify({ userId, until } satisfies Cover) : null;
    await tx.sql.updateTable('topics').set({ cover }).where('name', '=', topic).execute();
    await assignDuty(tx, topic, now());
  });
}

export async function readDuty(context: Context, caller: Caller, topic: string): Promise<Duty> {
  await assertMayInTopic(context.db, caller, 'readPolicy', topic);
  const [roster, now] = [await readRoster(context.db, topic), context.now()];
  const { rota, cover, followers } = roster;
  const turns: Duty['turns'] = [];
  for (const { users, from, until, isEndless } of rota ? turnsFrom({ ...roster, rota }, now) : []) {
    turns.push({
      users: users.map(({ name }) => name),
      from: iso(from),
      until: iso(isEndless ? null : until),
    });
    if (isEndless || turns.length === TURNS_SHOWN) break;
  }
  const covering = cover && cover.until > now && lineAt(roster, now).find(({ id }) => id === cover.userId);
  return {
    turns,
    rota: followers.filter(({ id }) => rota?.userIds.includes(id)).map(({ name }) => name),
    cover: covering ? { user: covering.name, until: iso(cover.until) } : undefined,
    away: followers.flatMap(({ name, away_until }) =>
      away_until > now ? { user: name, until: iso(away_until) } : [],
    ),
  };
}
