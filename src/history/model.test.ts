// Random sequences of what befalls pushes, edits and syncs, for one user and for a team.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { brief, openPhone } from '../../testing/history.ts';
import { makeTopic, setPolicy, setRole } from '../../testing/household.ts';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR } from '../protocol/time.ts';
import { readMeta, writeMeta } from './database.ts';
import { readCounts } from './read.ts';

const SKEWS = [0, 400 * DAY, -3 * HOUR, 0];

const index = fc.nat(50);
const state = fc.constantFrom('open', 'handled', 'handled', 'snoozed', 'deleted');
const step = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('publish'),
      key: fc.constantFrom(undefined, undefined, 'a', 'b'),
    }),
  },
  // Any notification to any phone at any time: that covers dropped, repeated and reordered pushes.
  {
    weight: 5,
    arbitrary: fc.record({
      kind: fc.constant('push'),
      phone: index,
      item: index,
      again: fc.constantFrom(undefined, undefined, undefined, 'reminder', 'escalation'),
    }),
  },
  {
    weight: 6,
    arbitrary: fc.record({
      kind: fc.constantFrom('set', 'set', 'set during sync', 'set on server'),
      phone: index,
      item: index,
      state,
    }),
  },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constantFrom('sync', 'sync', 'lose answer', 'restart'), phone: index }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ kind: fc.constantFrom('withdraw', 'evict'), phone: index, item: index }),
  },
);

/** The members of a topic, of whom the first publishes, and four phones that are dealt out among them. */
async function gather(site, topic, { size = 1, policy }) {
  const members = [];
  for (let number = 0; number < size; number++) {
    const name = `${topic}-user${number}`;
    members.push({ name, api: await site.user(name), asked: new Set() });
  }
  const [owner, ...others] = members;
  await makeTopic(owner.api, topic);
  for (const { name } of others) await setRole(owner.api, topic, name, 'reader');
  if (policy) await setPolicy(owner.api, topic, policy);
  const devices = [];
  for (const [number, skew] of SKEWS.entries()) {
    const member = members[number % size];
    devices.push({ member, phone: await openPhone(site, member.api, skew) });
  }
  return { members, devices };
}

const incidentOf = ({ id, key }) => key ?? id;

async function play(steps, { members, devices }, topic, { afterPush, body }) {
  const sender = members[0].api;
  const sent = [await sender.publish({ title: 'First', topic })];
  for (const { phone } of devices.slice(0, -1)) await phone.sync();
  for (const { kind, key, state, again, ...chosen } of steps) {
    const { phone, member } = devices[(chosen.phone ?? 0) % devices.length];
    const item = sent[chosen.item % sent.length];
    if (state) member.asked.add(`${incidentOf(item)} ${state}`);
    await {
      publish: async () =>
        sent.push(await sender.publish({ title: `Number ${sent.length}`, topic, key, body })),
      push: () => phone.push(item, again).then(() => afterPush?.(phone, member.api)),
      set: () => phone.set(item.id, state),
      'set on server': () => member.api.setState(item.id, state === 'snoozed' ? 'open' : state),
      'set during sync': () => {
        const edits = [state];
        return phone.sync(() => edits.length > 0 && phone.set(item.id, edits.pop()));
      },
      sync: () => phone.sync(),
      'lose answer': () =>
        expect(phone.sync(() => Promise.reject(new Error('Lost')))).rejects.toThrow('Lost'),
      restart: () => phone.restart(),
      evict: () => phone.wipe(),
      withdraw: () => sender.call('DELETE', `/api/notifications/${item.id}`),
    }[kind]();
  }
  return sent;
}

async function expectDevicesToAgree(devices) {
  for (const { phone } of [...devices, ...devices]) await phone.sync();
  for (const { phone, member } of devices) {
    const truth = (await member.api.list()).map(brief);
    expect(await phone.list(), 'the list').toEqual(truth);
    expect(await readCounts(phone.db)).toMatchObject({
      all: truth.length,
      open: truth.filter((one) => one.state === 'open').length,
    });
  }
}

async function expectMembersToAgree(members, item, isShared) {
  const rows = await Promise.all(
    members.map(async ({ api }) => (await api.get(`/api/notifications/${item.id}`)).json),
  );
  // It was withdrawn or replaced.
  if (rows[0].id !== item.id) return;
  const handlers = (rows[0].handledBy ?? []).map(({ user }) => user);
  for (const [number, { name, asked }] of members.entries()) {
    const { state, handledBy } = rows[number];
    const hasAsked = (state) => asked.has(`${incidentOf(item)} ${state}`);
    expect(handledBy, 'who is named').toEqual(rows[0].handledBy);
    if (handlers.includes(name))
      expect(hasAsked('handled'), 'named only if that member handled it').toBe(true);
    if (state === 'snoozed' || state === 'deleted') expect(hasAsked(state), 'personal').toBe(true);
    else
      expect(state === 'handled', 'handled').toBe(isShared ? handlers.length > 0 : handlers.includes(name));
  }
}

function checkModel(site, numRuns, options = {}) {
  let runs = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 40 }), async (steps) => {
    const topic = `run${++runs}`;
    const team = await gather(site, topic, options);
    const sent = await play(steps, team, topic, options);
    await expectDevicesToAgree(team.devices);
    if (team.members.length === 1) return;
    for (const item of sent) await expectMembersToAgree(team.members, item, options.isShared);
  });
  return fc.assert(property, { seed: 8030, numRuns, endOnFailure: true, includeErrorInReport: true });
}

describe.each(DIALECTS)('on %s', (dialect) => {
  const runs = dialect === 'sqlite' ? 40 : 12;

  it("each of a user's devices ends equal to the server", async () => {
    await checkModel(await install(dialect), runs);
  });

  it('so it does when an answer holds only one entry', async () => {
    await checkModel(await install(dialect), Math.ceil(runs / 3), { body: '"'.repeat(65_000) });
  });

  it('in a shared topic it ends handled for all, by one who did handle it, or for nobody', async () => {
    await checkModel(await install(dialect), runs, { size: 3, policy: { shared: true }, isShared: true });
  });

  it('in any other topic, each member keeps a separate state, and all see who has handled it', async () => {
    await checkModel(await install(dialect), runs, { size: 3 });
  });
});

describe('the model notices', () => {
  it('when a push moves the cursor', async () => {
    async function moveCursor({ db }, api) {
      const { cursor } = (await api.call('POST', '/api/sync', { now: 0 })).json;
      await db.run('readwrite', async (tx) =>
        writeMeta(tx, 'account', { ...(await readMeta(tx, 'account')), cursor }),
      );
    }
    await expect(checkModel(await install(), 40, { afterPush: moveCursor })).rejects.toThrow('the list');
  });

  it.each([true, false])('when "shared" is %s, and should not be', async (shared) => {
    const options = { size: 3, policy: { shared }, isShared: !shared };
    await expect(checkModel(await install(), 40, options)).rejects.toThrow(/: handled: expected/);
  });
});
