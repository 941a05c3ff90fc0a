// A topic's policy as its owner reads and writes it, with names in place of ids.
import type { Policy } from '../../src/protocol/account.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { randomId } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { oneOf } from '../db/prepare.ts';
import { assignDuty } from './duty.ts';
import { policyOf, readRoster, type Step, type StoredPolicy, savePolicy, wakeClocks } from './policy.ts';
import { type Follower, ownersAt, presentAmong, type Roster, type Rota } from './rota.ts';
import { assertMayInTopic } from './topics.ts';

type Named = Pick<Follower, 'id' | 'name'>;
type NewStep = Omit<Step, 'id'>;

/** All whom a policy names, also those who have left the topic or are suspended. In order of name. */
function namedBy({ sql, dialect }: Reader, { steps, rota }: StoredPolicy): Promise<Named[]> {
  const userIds = [...steps, rota ?? []].flat().flatMap(({ userIds }) => userIds);
  return sql
    .selectFrom('users')
    .select(['id', 'name'])
    .where(oneOf(dialect, 'id', userIds))
    .orderBy('name')
    .execute();
}

const idsOf = (users: Named[]): number[] => users.map(({ id }) => id);
const areSame = <Value>(a: Value[], b: Value[]): boolean =>
  JSON.stringify(a.toSorted()) === JSON.stringify(b.toSorted());

/** What the API gives as a step's `users`. The next in the rota is not among them, since that changes by itself. */
function shownUsers(roster: Roster, { userIds, next }: Omit<NewStep, 'after'>, now: number): Follower[] {
  const present = presentAmong(roster, userIds, now);
  return present.length > 0 || (next && roster.rota) ? present : ownersAt(roster, now);
}

export async function readPolicy({ db, now }: Context, caller: Caller, topic: string): Promise<Policy> {
  await assertMayInTopic(db, caller, 'readPolicy', topic);
  const [stored, roster] = await Promise.all([policyOf(db, topic), readRoster(db, topic)]);
  const { steps, rota, ...choices } = stored;
  const known = await namedBy(db, stored);
  const namesAmong = (users: Named[], ids: number[]): string[] =>
    users.filter(({ id }) => ids.includes(id)).map(({ name }) => name);

  function showStep(step: Step): Policy['steps'][number] {
    const users = namesAmong(roster.followers, idsOf(shownUsers(roster, step, now())));
    const named = namesAmong(known, step.userIds);
    return {
      ...{ after: step.after, users, next: (rota && step.next) || undefined },
      ...(named.length > 0 && !areSame(named, users) && { named }),
    };
  }
  const duty = rota && {
    users: rota.userIds.flatMap((id) => namesAmong(known, [id])),
    ...{ start: iso(rota.start), days: rota.days, timeZone: rota.timeZone },
  };
  return { ...choices, steps: steps.map(showStep), duty };
}

const haveSameUsers = (old: NewStep, step: NewStep): boolean =>
  areSame(old.userIds, step.userIds) && (step.next === undefined || step.next === Boolean(old.next));
const haveSameTime = (old: NewStep, step: NewStep): boolean => old.after === step.after;

/**
 * A policy is saved whole, without ids. A step keeps the id of an earlier step with the same users, or else
 * the same time. It keeps `next` too if it leaves that out, as older pages do.
 */
function identify(steps: NewStep[], earlier: Step[]): Step[] {
  const formerly = new Map<NewStep, Step>();
  const unclaimed = new Set(earlier);
  for (const tests of [[haveSameUsers, haveSameTime], [haveSameUsers], [haveSameTime]]) {
    for (const step of steps.filter((step) => !formerly.has(step))) {
      const same = [...unclaimed].find((old) => tests.every((test) => test(old, step)));
      if (same && unclaimed.delete(same)) formerly.set(step, same);
    }
  }
  return steps.map((step) => {
    const { id = randomId(), next } = formerly.get(step) ?? {};
    return { ...step, id, next: (step.next ?? next) || undefined };
  });
}

/** Who may be named: those who get the topic, and those whom the earlier policy named. */
interface People {
  topic: string;
  roster: Roster;
  idOf(name: string): number | undefined;
  now: number;
}

function resolveStep(
  { topic, roster, idOf, now }: People,
  step: Policy['steps'][number],
  index: number,
): NewStep {
  const { after, users, named = [] } = step;
  const next = step.next === null ? false : step.next;
  if (next && !roster.rota)
    throw new Problem(400, 'A step can name the next in the rota only if the policy has a rota.', {
      field: `steps.${index}.next`,
    });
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
  const present = idsOf(presentAmong(roster, userIds, now));
  const away = userIds.filter((id) => !present.includes(id));
  // A step that comes back as it was read lists the owners who stand in, and they must not take its place.
  const isAsRead = away.length > 0 && areSame(given, idsOf(shownUsers(roster, { userIds, next }, now)));
  return { after, next, userIds: isAsRead ? userIds : [...new Set([...given, ...away])] };
}

function resolveRota(topic: string, idOf: People['idOf'], duty: NonNullable<Policy['duty']>): Rota {
  const userIds = duty.users.map((user) => {
    const id = idOf(user);
    if (id !== undefined) return id;
    const message = translatable(
      '{user} is not among those who get "{topic}", and so cannot be in its rota.',
      { user: JSON.stringify(user), topic },
    );
    throw new Problem(400, message, { field: 'duty.users' });
  });
  return { userIds, start: Date.parse(duty.start), days: duty.days, timeZone: duty.timeZone };
}

export function setPolicy(context: Context, caller: Caller, topic: string, policy: Policy): Promise<void> {
  const { steps, duty, tieRecoveries, ...choices } = policy;
  return context.db.write(async (tx) => {
    await assertMayInTopic(tx, caller, 'manage', topic);
    const [earlier, roster, now] = [await policyOf(tx, topic), await readRoster(tx, topic), context.now()];
    const ids = new Map(
      [...roster.followers, ...(await namedBy(tx, earlier))].map(({ id, name }) => [name, id]),
    );
    const idOf = (user: string): number | undefined =>
      ids.get(user.trim()) ?? ids.get(user.trim().normalize());

    const rota =
      duty === undefined ? earlier.rota : duty === null ? undefined : resolveRota(topic, idOf, duty);
    const people = { topic, roster: { ...roster, rota }, idOf, now };
    const resolved = identify(
      steps.map((step, index) => resolveStep(people, step, index)),
      earlier.steps,
    );
    const empty = resolved.findIndex(({ userIds, next }) => userIds.length === 0 && !(next && rota));
    if (empty >= 0)
      throw new Problem(400, `steps.${empty}.users must name someone, unless the step has "next".`, {
        field: `steps.${empty}.users`,
      });
    await savePolicy(tx, topic, {
      ...{ ...choices, rota, steps: resolved.sort((a, b) => a.after - b.after) },
      tieRecoveries: tieRecoveries === false ? false : undefined,
    });
    await assignDuty(tx, topic, now);
    await wakeClocks(tx, topic);
  });
}
