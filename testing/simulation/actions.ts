// All that can happen. Each action is done to the server and to the model, and does nothing where it makes no sense,
// so that any part of a sequence is a sequence too.
import fc from 'fast-check';
import { setQuietHours } from '../../server/alerting/quiet-hours.ts';
import { setState } from '../../server/inbox/deciding/states.ts';
import { publish } from '../../server/inbox/publish.ts';
import { sync } from '../../server/inbox/sync/sync.ts';
import { withdraw } from '../../server/inbox/withdraw.ts';
import { listDevices, removeDevice } from '../../server/outbox/devices.ts';
import { applyRules } from '../../server/parts/rules/apply.ts';
import { saveRules } from '../../server/parts/rules/store.ts';
import { grant, revoke } from '../../server/topics/members.ts';
import { setPreferences } from '../../server/topics/preferences.ts';
import type { Effects } from '../../src/protocol/rules.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/protocol/time.ts';
import { action, back, keysOf, oneOf, priority, user } from './action.ts';
import { pingCheck, saveCheck } from './check.ts';
import { noteRestart } from './expectations.ts';
import { type Decision, decide } from './model/decisions.ts';
import type { Draft, Entry, Model, User } from './model/facts.ts';
import * as reports from './model/reports.ts';
import { applyRule } from './model/rules.ts';
import { ON_CALL_ACTIONS } from './on-call.ts';
import { TOPIC } from './server.ts';
import { MAIL_ANSWERS, PUSH_ANSWERS, SPAM, WEBHOOK_ANSWERS } from './services.ts';
import type { World } from './world.ts';

const state = oneOf('handled', 'handled', 'snoozed', 'open', 'deleted');
const snoozeMs = oneOf(20 * SECOND, 15 * MINUTE, 3 * HOUR);

const entryOf = ({ reports }: Model, user: User, back: number): Entry | undefined =>
  reports.at(-1 - back)?.entries.get(user);

async function report({ server, model }: World, draft: Draft & { sender: User }): Promise<void> {
  const { sender, title, priority, key, resolved, repeatMs, delayMs, alarms } = draft;
  const content = { title, body: '', markdown: false, tags: [], actions: [], priority, key, resolved };
  const ruled = applyRule(model, draft);
  const cancels = ruled.resolved && !ruled.isSetAside && reports.holderOf(model, ruled.key, 'waiting');
  const { id, leftOut } = await publish(
    server.context,
    server.callers[sender],
    {
      topic: TOPIC,
      content: { ...content, repeat: repeatMs && repeatMs / SECOND },
      dueAt: delayMs && model.now + delayMs,
      alarms,
    },
    { revise: applyRules },
  );
  if (cancels && !JSON.stringify(leftOut ?? []).includes(cancels.id))
    throw new Error('A recovery does not name the waiting report that it has cancelled.');
  reports.publish(model, id, ruled);
}

/** As a device sends it, whose clock is right. */
async function syncDecision(world: World, entry: Entry, decision: Decision): Promise<void> {
  const { server, model, trueTime, clockError } = world;
  const { state, snooze, at, isOffline, isUndo } = decision;
  const change = {
    ...{ id: entry.report.id, state, at: at - clockError, until: snooze && snooze.until - clockError },
    ...{ undo: isUndo, basedOn: isOffline ? 0 : Number.MAX_SAFE_INTEGER },
  };
  await sync(server.context, server.callers[entry.user], { now: trueTime, changes: [change], received: [] });
  decide(model, entry, decision);
}

function decisionAt(at: number, state: Decision['state'], length: number): Decision {
  return { state, at, snooze: state === 'snoozed' ? { until: at + length, length } : undefined };
}

async function wait(world: World, ms: number): Promise<void> {
  world.pass(ms);
  await world.settle();
  world.pass(2 * SECOND);
  await world.settle({ atRest: true });
}

export const ACTIONS = {
  report: action(
    14,
    {
      sender: oneOf('ada', 'ada', 'ada', 'bob'),
      title: oneOf('Host down', 'Host down', 'Disk full', SPAM),
      priority,
      key: oneOf('a', 'a', 'a', 'b', undefined),
      repeatMs: oneOf(undefined, undefined, undefined, 2 * SECOND, 5 * MINUTE),
      delayMs: oneOf(...Array(7).fill(undefined), 2 * MINUTE),
      alarms: oneOf<string[] | undefined>(undefined, undefined, ['x'], ['x', 'y']),
    },
    report,
  ),
  recover: action(
    3,
    { sender: oneOf('ada', 'ada', 'bob'), key: oneOf('a', 'a', 'b'), priority },
    (world, draft) => report(world, { ...draft, title: 'All well', resolved: true }),
  ),
  flood: action(
    1,
    { priority, keys: oneOf('none', 'none', 'one', 'many') },
    async (world, { priority, keys }) => {
      for (const number of '1234') {
        const key = { none: undefined, one: 'a', many: number }[keys];
        await report(world, { sender: 'ada', title: 'Host down', priority, key });
        await world.settle();
        await world.assertShown();
      }
    },
  ),
  withdraw: action(1, { back }, async ({ server, model }, { back }) => {
    const report = model.reports.at(-1 - back);
    if (!report || report.phase === 'over' || report.sender === 'check') return;
    await withdraw(server.context, server.callers[report.sender], report.id);
    reports.withdraw(model, report);
  }),
  check: action(
    5,
    { paused: oneOf(false, false, false, true), priority, repeatMs: oneOf(undefined, 5 * MINUTE) },
    saveCheck,
  ),
  ping: action(7, { kind: oneOf('success', 'success', 'failure', 'start') }, (world, { kind }) =>
    pingCheck(world, kind),
  ),
  /** The job starts anew before each grace has ended, which single pings would hardly ever do. */
  crashLoop: action(1, {}, async (world) => {
    for (let starts = 0; starts < 3; starts++) {
      await pingCheck(world, 'start');
      await wait(world, 40 * SECOND);
      await world.assertShown();
    }
  }),

  decide: action(14, { user, back, state, snoozeMs }, async (world, { user, back, state, snoozeMs }) => {
    const { server, model } = world;
    const entry = entryOf(model, user, back);
    if (!entry || entry.state === 'removed' || (entry.state === state && state !== 'snoozed')) return;
    const decision = decisionAt(model.now, state, snoozeMs);
    world.undoable.set(user, { entry, state: entry.state, snooze: entry.snooze });
    await setState(server.context, server.callers[user], entry.report.id, {
      state,
      until: decision.snooze?.until,
    });
    decide(model, entry, decision);
  }),
  undo: action(5, { user }, async (world, { user }) => {
    const last = world.undoable.get(user);
    world.undoable.delete(user);
    const { now } = world.model;
    const snooze = last?.snooze && { until: last.snooze.until, length: last.snooze.until - now };
    if (!last || (snooze && (snooze.length <= 0 || snooze.length > DAY))) return;
    await syncDecision(world, last.entry, { state: last.state, snooze, at: now, isUndo: true });
  }),
  decideOffline: action(
    5,
    { user, back, state, snoozeMs, agoMs: oneOf(1, 3, 10 * SECOND, 20 * MINUTE) },
    async (world, { user, back, state, snoozeMs, agoMs }) => {
      const entry = entryOf(world.model, user, back);
      // A sender's decision is dated by its revision, and revisions do not go back with the clock.
      if (!entry || (entry.isBySender && world.wasSetBack)) return;
      await syncDecision(world, entry, {
        ...decisionAt(world.model.now - agoMs, state, snoozeMs),
        isOffline: true,
      });
    },
  ),

  mute: action(
    4,
    { user, forMs: oneOf<number | 'ever'>(0, 0, 10 * MINUTE, 'ever'), least: oneOf(1, 1, 4, 5) },
    async (world, fields) => {
      const { server, model, trueTime } = world;
      const { user, forMs, least } = fields;
      if (!model.people[user].isMember) return;
      const muted = forMs === 'ever' || (forMs > 0 && new Date(trueTime + forMs).toISOString());
      await setPreferences(server.context, server.callers[user], TOPIC, { muted, minPriority: least });
      const mutedUntil = forMs === 'ever' ? Number.POSITIVE_INFINITY : forMs && trueTime + forMs;
      Object.assign(model.people[user], { mutedUntil, minPriority: least });
    },
  ),
  quietHours: action(
    4,
    { user, inMinutes: oneOf(0, 0, 1), minutes: oneOf(0, 5, 90) },
    async (world, fields) => {
      const { server, model } = world;
      const { user, inMinutes, minutes } = fields;
      const start = Math.floor((model.now % DAY) / MINUTE) + inMinutes;
      const [from = '', to = ''] = [start, start + minutes].map((at) =>
        new Date(at * MINUTE).toISOString().slice(11, 16),
      );
      await setQuietHours(
        server.context,
        server.callers[user],
        minutes ? { start: from, end: to, timeZone: 'UTC' } : null,
      );
      model.people[user].quietHours = minutes ? { start, length: minutes } : undefined;
    },
  ),
  leaveOrJoin: action(2, { user: oneOf('eve', 'kim') }, async ({ server, model }, { user }) => {
    const person = model.people[user];
    await server.context.db.write((tx) =>
      person.isMember
        ? revoke(tx, TOPIC, user, 'owner', model.now)
        : grant(tx, TOPIC, { user, role: 'writer' }, 'admin'),
    );
    if (!person.isMember) Object.assign(person, { mutedUntil: 0, minPriority: 1 });
    person.isMember = !person.isMember;
  }),
  changeDevice: action(3, { user, to: oneOf('new', 'new', 'none') }, async (world, { user, to }) => {
    const { context, callers } = world.server;
    for (const { id } of await listDevices(context.db, callers[user]))
      await removeDevice(context, callers[user], id);
    world.dropDevice(user);
    if (to === 'none') return;
    await world.server.subscribe(user);
    world.model.people[user].device = 'working';
  }),

  rule: action(
    3,
    {
      title: oneOf('Disk full', 'Disk full', 'Host down', 'All well'),
      set: oneOf<Effects>(
        { priority: 5, key: 'a' },
        { priority: 2 },
        { resolved: true },
        { handled: true },
        { handled: true, key: 'a' },
        { handled: true, resolved: true },
      ),
    },
    async ({ server, model }, rule) => {
      await server.context.db.write((tx) => saveRules(tx, TOPIC, [{ match: rule.title, set: rule.set }]));
      model.rule = rule;
    },
  ),
  ...ON_CALL_ACTIONS,

  pushService: action(
    6,
    { user, answer: oneOf('well', 'well', 'unavailable', ...keysOf(PUSH_ANSWERS)) },
    (world, { user, answer }) => {
      world.services.pushAnswers.set(user, answer);
    },
  ),
  webhook: action(2, { answer: oneOf('well', ...keysOf(WEBHOOK_ANSWERS)) }, ({ services }, { answer }) => {
    services.webhookAnswer = answer;
  }),
  mailServer: action(2, { answer: oneOf('well', ...keysOf(MAIL_ANSWERS)) }, ({ services }, { answer }) => {
    services.mailAnswer = answer;
  }),

  wait: action(
    22,
    {
      ms: oneOf(
        SECOND,
        SECOND,
        5 * SECOND,
        40 * SECOND,
        2 * MINUTE,
        11 * MINUTE,
        11 * MINUTE,
        2 * HOUR,
        13 * HOUR,
      ),
    },
    (world, { ms }) => wait(world, ms),
  ),
  restart: action(1, { downMs: oneOf(SECOND, 20 * MINUTE, 4 * DAY) }, async (world, { downMs }) => {
    await world.server.stop();
    world.pass(downMs);
    await world.server.start();
    noteRestart(world.model);
  }),
  setClock: action(2, { errorMs: oneOf(0, 0, 0, -DAY, 365 * DAY) }, (world, { errorMs }) =>
    world.setClockError(errorMs),
  ),
  mendAll: action(0, {}, (world) => {
    world.services.pushAnswers.clear();
    Object.assign(world.services, { mailAnswer: 'well', webhookAnswer: 'well' });
    return world.setClockError(0);
  }),
};

type Actions = typeof ACTIONS;
export type Action = { [Name in keyof Actions]: [Name, Parameters<Actions[Name]['run']>[1]] }[keyof Actions];

export const anyAction = fc.oneof(
  ...Object.entries(ACTIONS).map(([name, { weight, fields }]) => ({
    weight,
    arbitrary: fc.tuple(fc.constant(name), fc.record(fields as object, { noNullPrototype: true })),
  })),
) as fc.Arbitrary<Action>;

/** Ends every sequence: all is well again, for long enough that whatever is due must go out. */
export const ALL_WELL: Action[] = [
  ['mendAll', {}],
  ['wait', { ms: 2 * HOUR }],
  ['wait', { ms: 11 * MINUTE }],
  ['wait', { ms: 11 * MINUTE }],
];
