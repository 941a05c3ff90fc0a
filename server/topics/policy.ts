// How a topic's notifications are handled and escalated.

import { type Expression, sql as raw, type SqlBool } from 'kysely';
import type { Policy } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { randomId } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { oneOf, prepare } from '../db/prepare.ts';
import { assertMayInTopic } from './topics.ts';

export interface Step {
  /** Clocks record fired steps by this id, which survives an owner's edits to the step. */
  id: string;
  after: number;
  /** Ids rather than names, so that a later user with the same name is not alerted. */
  userIds: number[];
}

export type StoredPolicy = Omit<Policy, 'steps'> & { steps: Step[] };

export interface Follower {
  id: number;
  name: string;
}

const NO_POLICY: StoredPolicy = { shared: false, minPriority: 1, steps: [] };

export function parsePolicy(stored: string | null | undefined): StoredPolicy {
  return stored ? JSON.parse(stored) : NO_POLICY;
}

const selectPolicy = prepare((sql, { topic }: { topic: string }) =>
  sql.selectFrom('topics').select('policy').where('name', '=', topic),
);

export async function policyOf(reader: Reader, topic: string): Promise<StoredPolicy> {
  return parsePolicy((await selectPolicy(reader, { topic })).rows[0]?.policy);
}

const followersOf = ({ sql }: Reader, topic: string) =>
  sql
    .selectFrom('members')
    .innerJoin('users', 'users.id', 'user_id')
    .select(['id', 'name'])
    .where((eb) => eb.and({ topic, follows: 1, suspended: 0 }))
    .orderBy('name');

/** The active followers whom a step names, or the topic's owners if none of them is left. */
export async function alertedBy(
  reader: Reader,
  topic: string,
  { userIds }: Pick<Step, 'userIds'>,
): Promise<Follower[]> {
  const named = await followersOf(reader, topic)
    .where(oneOf(reader.dialect, 'id', userIds))
    .execute();
  return named.length > 0 ? named : followersOf(reader, topic).where('role', '=', 'owner').execute();
}

/** All whom a step names, also those who have left the topic or are suspended. */
function namedBy({ sql, dialect }: Reader, userIds: number[]): Promise<Follower[]> {
  return sql
    .selectFrom('users')
    .select(['id', 'name'])
    .where(oneOf(dialect, 'id', userIds))
    .orderBy('name')
    .execute();
}

const namesOf = (users: Follower[]): string[] => users.map(({ name }) => name);
const areSame = <Value>(a: Value[], b: Value[]): boolean =>
  JSON.stringify(a.toSorted()) === JSON.stringify(b.toSorted());

export async function readPolicy({ db }: Context, caller: Caller, topic: string): Promise<Policy> {
  await assertMayInTopic(db, caller, 'readPolicy', topic);
  const policy = await policyOf(db, topic);
  const steps: Policy['steps'] = [];
  for (const step of policy.steps) {
    const [users, named] = [
      namesOf(await alertedBy(db, topic, step)),
      namesOf(await namedBy(db, step.userIds)),
    ];
    steps.push({ after: step.after, users, ...(named.length > 0 && !areSame(named, users) && { named }) });
  }
  return { ...policy, steps };
}

async function savePolicy({ sql }: Transaction, topic: string, policy: StoredPolicy): Promise<void> {
  await sql
    .updateTable('topics')
    .set({ policy: JSON.stringify(policy) })
    .where('name', '=', topic)
    .execute();
}

type NewStep = Omit<Step, 'id'>;

const haveSameUsers = (a: NewStep, b: NewStep): boolean => areSame(a.userIds, b.userIds);
const haveSameTime = (a: NewStep, b: NewStep): boolean => a.after === b.after;

/**
 * A policy is saved whole, without ids. A step keeps the id of an earlier step with the same users, or else
 * the same time.
 */
function identify(steps: NewStep[], earlier: Step[]): Step[] {
  const ids = new Map<NewStep, string>();
  const unclaimed = new Set(earlier);
  for (const tests of [[haveSameUsers, haveSameTime], [haveSameUsers], [haveSameTime]]) {
    for (const step of steps.filter((step) => !ids.has(step))) {
      const same = [...unclaimed].find((old) => tests.every((test) => test(old, step)));
      if (same && unclaimed.delete(same)) ids.set(step, same.id);
    }
  }
  return steps.map((step) => ({ id: ids.get(step) ?? randomId(), ...step }));
}

/** A step may name those who get the topic, and keep those whom an earlier step named and who are away. */
async function resolveSteps(
  tx: Transaction,
  topic: string,
  steps: Policy['steps'],
  earlier: Step[],
): Promise<NewStep[]> {
  const followers = await followersOf(tx, topic).execute();
  const formerly = await namedBy(
    tx,
    earlier.flatMap(({ userIds }) => userIds),
  );
  const ids = new Map([...followers, ...formerly].map(({ id, name }) => [name, id]));
  const idOf = (user: string): number | undefined => ids.get(user.trim()) ?? ids.get(user.trim().normalize());

  const resolved: NewStep[] = [];
  for (const [index, { after, users, named = [] }] of steps.entries()) {
    const given = users.map((user) => {
      const id = idOf(user);
      if (id !== undefined) return id;
      const message = translatable('{user} is not among those who get "{topic}", so no step can name her.', {
        user: JSON.stringify(user),
        topic,
      });
      throw new Problem(400, message, { field: `steps.${index}.users` });
    });
    const userIds = named.flatMap((user) => idOf(user) ?? []);
    const away = userIds.filter((id) => !followers.some((follower) => follower.id === id));
    // A step that comes back as it was read lists the owners who stand in, and they must not take its place.
    const isAsRead =
      away.length > 0 &&
      areSame(
        given,
        (await alertedBy(tx, topic, { userIds })).map(({ id }) => id),
      );
    resolved.push({ after, userIds: isAsRead ? userIds : [...new Set([...given, ...away])] });
  }
  return resolved.sort((a, b) => a.after - b.after);
}

export function setPolicy({ db }: Context, caller: Caller, topic: string, policy: Policy): Promise<void> {
  return db.write(async (tx) => {
    await assertMayInTopic(tx, caller, 'manage', topic);
    const earlier = (await policyOf(tx, topic)).steps;
    const stored: StoredPolicy = {
      ...policy,
      steps: identify(await resolveSteps(tx, topic, policy.steps, earlier), earlier),
      tieRecoveries: policy.tieRecoveries === false ? false : undefined,
    };
    await savePolicy(tx, topic, stored);
    await wakeClocks(tx, topic);
  });
}

/** Makes these clocks due, so that the schedule plans them again. This folder may not import `plan`. */
async function replan(
  { sql }: Transaction,
  notifications: Expression<SqlBool>,
  clocks: Expression<SqlBool>,
): Promise<void> {
  await sql
    .updateTable('notifications')
    .set({ due_at: 0 })
    .where('id', 'in', sql.selectFrom('escalations').select('notification_id').where(clocks))
    .where('phase', '=', 'delivered')
    .where(notifications)
    .execute();
}

/** For a topic whose policy or members have changed. */
export function wakeClocks(tx: Transaction, topic: string): Promise<void> {
  return replan(tx, raw`topic = ${topic}`, raw`stopped = 0 and finished = 0`);
}

/** After a member has gone: plans the paused clocks again, since that member's snooze no longer counts. */
export async function wakePausedClocks(tx: Transaction, now: number): Promise<void> {
  await replan(tx, raw`due_at > ${now}`, raw`held_until > ${now}`);
  await tx.sql.updateTable('escalations').set({ held_until: now }).where('held_until', '>', now).execute();
}

export async function dropFromSteps(tx: Transaction, userId: number): Promise<void> {
  const topics = await tx.sql
    .selectFrom('topics')
    .select(['name', 'policy'])
    .where('policy', 'is not', null)
    .execute();
  for (const { name, policy: stored } of topics) {
    const policy = parsePolicy(stored);
    if (!policy.steps.some(({ userIds }) => userIds.includes(userId))) continue;
    for (const step of policy.steps) step.userIds = step.userIds.filter((id) => id !== userId);
    await savePolicy(tx, name, policy);
  }
}
