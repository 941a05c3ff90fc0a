// How a topic's notifications are handled and escalated, as it is stored.
import { type Expression, sql as raw, type SqlBool } from 'kysely';
import type { Policy } from '../../src/protocol/account.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import { type Follower, lineAt, ownersAt, presentAmong, type Roster, type Rota } from './rota.ts';

export interface Step {
  /** Clocks record fired steps by this id, which survives an owner's edits to the step. */
  id: string;
  after: number;
  /** Ids rather than names, so that a later user with the same name is not alerted. */
  userIds: number[];
  /** It also alerts the next in the rota. */
  next?: boolean | undefined;
}

export type StoredPolicy = Omit<Policy, 'steps' | 'duty'> & { steps: Step[]; rota?: Rota | undefined };

const NO_POLICY: StoredPolicy = { shared: false, minPriority: 1, steps: [] };

export function parsePolicy(stored: string | null | undefined): StoredPolicy {
  return stored ? JSON.parse(stored) : NO_POLICY;
}

/** Those who are off duty were never alerted, and cannot be left to handle their own copies. */
export const isShared = ({ shared, rota }: StoredPolicy): boolean => shared || rota !== undefined;

const selectPolicy = prepare((sql, { topic }: { topic: string }) =>
  sql.selectFrom('topics').select('policy').where('name', '=', topic),
);

export async function policyOf(reader: Reader, topic: string): Promise<StoredPolicy> {
  return parsePolicy((await selectPolicy(reader, { topic })).rows[0]?.policy);
}

export async function savePolicy({ sql }: Transaction, topic: string, policy: StoredPolicy): Promise<void> {
  await sql
    .updateTable('topics')
    .set({ policy: JSON.stringify(policy) })
    .where('name', '=', topic)
    .execute();
}

export async function readRoster({ sql }: Reader, topic: string): Promise<Roster> {
  const stored = await sql
    .selectFrom('topics')
    .select(['policy', 'cover'])
    .where('name', '=', topic)
    .executeTakeFirst();
  const followers = await sql
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['id', 'name', 'role', 'away_until'])
    .where((eb) => eb.and({ topic, follows: 1, suspended: 0 }))
    .orderBy('name')
    .execute();
  return {
    rota: parsePolicy(stored?.policy).rota,
    cover: stored?.cover ? JSON.parse(stored.cover) : undefined,
    followers,
  };
}

/**
 * Whom a step alerts now, or the topic's owners if none of them is left. Each step that names the next in the rota
 * goes one further along it.
 */
export function alertedBy(roster: Roster, step: Step, { steps }: StoredPolicy, now: number): Follower[] {
  const [, ...waiting] = step.next ? lineAt(roster, now) : [];
  const place = steps.filter(({ next }) => next).indexOf(step);
  const named = [...presentAmong(roster, step.userIds, now), waiting[place % waiting.length]];
  const users = roster.followers.filter((follower) => named.includes(follower));
  return users.length > 0 ? users : ownersAt(roster, now);
}

/** Makes these notifications due, so that the schedule plans them again. This folder may not import `plan`. */
export async function replan({ sql }: Transaction, notifications: Expression<SqlBool>): Promise<void> {
  await sql
    .updateTable('notifications')
    .set({ due_at: 0 })
    .where(raw<boolean>`phase = 'delivered'`)
    .where(notifications)
    .execute();
}

const withClock = (clocks: Expression<SqlBool>) =>
  raw`id in (select notification_id from escalations where ${clocks})`;

/** For a topic whose policy or members have changed. */
export function wakeClocks(tx: Transaction, topic: string): Promise<void> {
  return replan(tx, raw`topic = ${topic} and ${withClock(raw`stopped = 0 and finished = 0`)}`);
}

/** After a member has gone: plans again what is paused or taken, since that member's snoozes and takes no longer count. */
export async function wakePausedPlans(tx: Transaction, now: number): Promise<void> {
  await replan(tx, raw`due_at > ${now} and (take is not null or ${withClock(raw`held_until > ${now}`)})`);
  await tx.sql.updateTable('escalations').set({ held_until: now }).where('held_until', '>', now).execute();
}

export async function dropFromPolicies(tx: Transaction, userId: number): Promise<void> {
  const topics = await tx.sql
    .selectFrom('topics')
    .select(['name', 'policy'])
    .where('policy', 'is not', null)
    .execute();
  for (const { name, policy: stored } of topics) {
    const policy = parsePolicy(stored);
    const lists = [...policy.steps, policy.rota ?? []]
      .flat()
      .filter(({ userIds }) => userIds.includes(userId));
    for (const list of lists) list.userIds = list.userIds.filter((id) => id !== userId);
    if (policy.rota?.userIds.length === 0) policy.rota = undefined;
    if (lists.length > 0) await savePolicy(tx, name, policy);
  }
}
