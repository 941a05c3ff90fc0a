// The actions of a team on call: its policy, its rota, takes and silences.
import { iso } from '../../server/base/time.ts';
import { sync } from '../../server/inbox/sync/sync.ts';
import { setTaken } from '../../server/inbox/takes/take.ts';
import { setAway, setCover } from '../../server/topics/duty.ts';
import { setPolicy } from '../../server/topics/edit-policy.ts';
import { liftSilence, startSilence } from '../../server/topics/silence.ts';
import type { Policy } from '../../src/protocol/account.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/protocol/time.ts';
import { action, back, oneOf, user } from './action.ts';
import { isWorse, type Model, OWNER, type Step, USERS, type User } from './model/facts.ts';
import { endSilence, take } from './model/holds.ts';
import { holderOf } from './model/reports.ts';
import { isPresent } from './model/rota.ts';
import { TOPIC } from './server.ts';
import type { World } from './world.ts';

const named = oneOf<Step['user']>(...USERS, 'next');
const afterMs = oneOf(3 * SECOND, 9 * SECOND, 5 * MINUTE, 30 * MINUTE);
/** Nothing gives a take back, or ends a silence, an absence or a cover. */
const forMs = oneOf(30 * SECOND, 10 * MINUTE, 10 * MINUTE, 3 * HOUR, undefined);

async function savePolicy(
  { server, model }: World,
  change: Partial<Model['policy']>,
  duty?: Policy['duty'],
): Promise<void> {
  const policy = { ...model.policy, ...change };
  await setPolicy(server.context, server.callers[OWNER], TOPIC, {
    shared: policy.isShared,
    minPriority: policy.minPriority,
    steps: policy.steps.map(({ afterMs, user }) => ({
      after: afterMs / SECOND,
      users: user === 'next' ? [] : [user],
      next: user === 'next',
    })),
    duty,
  });
  model.policy = policy;
}

const canName = ({ people, rota }: Model, user: Step['user']): boolean =>
  user === 'next' ? rota !== undefined : people[user].isMember;

/** A policy that names someone who has left cannot be saved. */
const canSavePolicy = (model: Model): boolean => model.policy.steps.every(({ user }) => canName(model, user));

export const ON_CALL_ACTIONS = {
  policy: action(
    3,
    { isShared: oneOf(true, true, false), minPriority: oneOf(1, 1, 4, 5) },
    async (world, change) => {
      if (canSavePolicy(world.model)) await savePolicy(world, change);
    },
  ),
  /** Adds a step for the user, or moves the one that is there. */
  setStep: action(7, { user: named, afterMs }, async (world, { user, afterMs }) => {
    const { policy } = world.model;
    if (!canSavePolicy(world.model) || !canName(world.model, user)) return;
    const step = policy.steps.find((step) => step.user === user);
    if (step) step.afterMs = afterMs;
    await savePolicy(world, step ? {} : { steps: [...policy.steps, { user, afterMs }] });
  }),
  removeStep: action(1, { user: named }, async (world, { user }) => {
    const { model } = world;
    await savePolicy(world, {
      steps: model.policy.steps.filter((step) => step.user !== user && canName(model, step.user)),
    });
  }),

  rota: action(
    2,
    {
      users: oneOf<User[]>(['bob', 'eve', 'ada'], ['eve', 'kim'], ['ada', 'bob'], []),
      startsInMs: oneOf(0, 0, -DAY + 5 * MINUTE, MINUTE),
    },
    async (world, fields) => {
      const { model } = world;
      const [users, start] = [
        fields.users.filter((user) => canName(model, user)),
        model.now + fields.startsInMs,
      ];
      model.rota = users.length > 0 ? { users, start } : undefined;
      if (!model.rota) model.cover = undefined;
      const steps = model.policy.steps.filter(({ user }) => canName(model, user));
      await savePolicy(
        world,
        { steps },
        model.rota ? { users, start: iso(start), days: 1, timeZone: 'UTC' } : null,
      );
    },
  ),
  away: action(2, { user, forMs }, async ({ server, model }, { user, forMs }) => {
    const until = forMs && model.now + forMs;
    await setAway(server.context, server.callers[user], until);
    model.people[user].awayUntil = until ?? 0;
  }),
  cover: action(2, { user, forMs }, async ({ server, model }, { user, forMs }) => {
    if (!model.rota?.users.includes(user) || !isPresent(model, user)) return;
    const until = forMs && model.now + forMs;
    await setCover(server.context, server.callers[user], TOPIC, until);
    model.cover = until ? { user, until } : undefined;
  }),

  silence: action(2, { forMs }, async ({ server: { context, callers }, model }, { forMs }) => {
    if (forMs) {
      await startSilence(context, callers.bob, TOPIC, model.now + forMs);
      model.silence = { since: model.silence?.since ?? model.now, until: model.now + forMs };
    } else {
      await liftSilence(context, callers.bob, TOPIC);
      endSilence(model);
    }
  }),

  take: action(7, { user, back, forMs }, async ({ server, model }, { user, back, forMs }) => {
    const report = model.reports.at(-1 - back);
    if (!report?.entries.has(user)) return;
    const isRefused = await setTaken(server.context, server.callers[user], report.id, { forMs }).then(
      () => false,
      (error) => (error.status === 409 || error.status === 404 ? true : Promise.reject(error)),
    );
    if (isRefused === take(model, report, user, model.now, forMs && model.now + forMs))
      throw new Error(`A take was ${isRefused ? 'refused' : 'accepted'}, and should not have been.`);
  }),
  takeOffline: action(
    3,
    { user, back, forMs, agoMs: oneOf(1, 3, 10 * SECOND, 20 * MINUTE) },
    async ({ server, model, trueTime }, { user, back, forMs, agoMs }) => {
      const seen = model.reports.at(-1 - back);
      if (!seen?.entries.has(user)) return;
      const [report, at] = [holderOf(model, seen.key, 'current') ?? seen, model.now - agoMs];
      const since = report === seen ? seen.createdAt : report.since;
      if (since === undefined) return;
      const change = { id: seen.id, at: trueTime - agoMs, until: forMs && trueTime - agoMs + forMs };
      await sync(server.context, server.callers[user], {
        now: trueTime,
        changes: [],
        takes: [change],
        received: [],
      });
      if (seen.createdAt >= since && !isWorse(seen, report))
        take(model, report, user, at, forMs && at + forMs);
    },
  ),
};
