// Random requests by several users and tokens, judged by what the inboxes hold after each.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { makeTopic, removeMember, setRole, totalTextBytes } from '../../testing/household.ts';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY, HOUR, iso } from '../base/time.ts';
import { listNotifications } from '../inbox/list.ts';

const WEIGHTS = {
  ...{ publish: 10, schedule: 4, withdraw: 2, clear: 1, decide: 2, wait: 2 },
  ...{ makeTopic: 1, deleteTopic: 1, setRole: 6, removeMember: 2, leave: 2, makeToken: 2, revokeToken: 1 },
};

const step = fc.record({
  kind: fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([kind, weight]) => Array(weight).fill(kind))),
  ...{ actor: fc.nat(99), other: fc.nat(99), topic: fc.nat(99), item: fc.nat(99) },
  byToken: fc.boolean(),
  key: fc.constantFrom(undefined, 'a', 'a', 'b'),
  role: fc.constantFrom('reader', 'writer', 'writer', 'owner'),
});

const pick = (list, index) => list[index % list.length];

/** Who should be reading each topic, going only by which requests were accepted. */
class Readers {
  #members = new Map();
  #left = new Set();

  has = (topic) => topic.startsWith('@') || this.#members.has(topic);
  of = (topic) => (topic.startsWith('@') ? new Set([topic.slice(1)]) : this.#members.get(topic));
  delete = (topic) => this.#members.delete(topic);

  claim(topic, user) {
    if (this.has(topic)) return;
    this.#members.set(topic, new Set());
    if (user) this.add(topic, user, true);
  }

  add(topic, user, mayUndoLeaving) {
    if (mayUndoLeaving) this.#left.delete(`${topic} ${user}`);
    if (!this.#left.has(`${topic} ${user}`)) this.#members.get(topic)?.add(user);
  }

  remove(topic, user, hasLeft) {
    this.#members.get(topic)?.delete(user);
    if (hasLeft) this.#left.add(`${topic} ${user}`);
  }
}

async function play(site, run, steps, meddle) {
  const users = [];
  for (const name of ['root', 'ada', 'bob', 'eve'].map((name) => name + run)) {
    const api = await site.user(name, users.length === 0);
    const { id } = await site.context.db.sql
      .selectFrom('users')
      .select('id')
      .where('name', '=', name)
      .executeTakeFirst();
    users.push({ name, id, api, isAdmin: users.length === 0, tokens: [], inbox: new Map() });
  }
  const shared = [`home${run}`, `home${run}`, `home${run}`, `ops${run}`];
  const readers = new Readers();
  /** By title, which is unique. One is `done` once it has reached someone, or its own sender has ended it. */
  const sent = new Map();
  const accepted = async (request) => {
    const { status } = await request;
    expect(status).toBeLessThan(500);
    return status < 300;
  };

  async function act({ kind, key, role, byToken, ...chosen }) {
    const [user, other] = [pick(users, chosen.actor), pick(users, chosen.other)];
    const topic = pick([...shared, `@${users[1].name}`], chosen.topic);
    const token = pick(user.tokens, chosen.item);
    const api = (byToken && token?.api) || user.api;
    const item = pick([...sent.values()], chosen.item);

    async function publish(delay?) {
      const title = `Number ${sent.size}`;
      const { status, json } = await api.call('POST', '/api/notifications', { title, topic, key, delay });
      expect(status).toBeLessThan(500);
      if (status !== 201) return [];
      expect([topic, `@${user.name}`]).toContain(json.topic);
      readers.claim(json.topic, user.name);
      const replaced = [...sent.values()].filter(
        (one) => json.key && one.key === json.key && one.topic === json.topic && one.sender === user.name,
      );
      sent.set(title, { ...json, isWaiting: Boolean(delay) });
      return delay ? replaced.filter(({ isWaiting }) => isWaiting) : replaced;
    }

    /** Each gives what its sender or reader has thereby sent away. */
    const gone = await {
      publish,
      schedule: () => publish('1h'),
      withdraw: async () =>
        item &&
        (await accepted(api.call('DELETE', `/api/notifications/${item.id}`))) &&
        item.sender === user.name && [item],
      clear: () => accepted(api.call('PUT', `/${topic}/${key ?? 'a'}/clear`)),
      async decide() {
        const received = pick([...user.inbox.values()], chosen.item);
        const state = pick(['handled', 'snoozed', 'deleted'], chosen.other);
        if (received) await user.api.setState(received.id, state, iso(site.context.now() + DAY));
        if (state === 'deleted') user.inbox.delete(received?.id);
      },
      wait: () => site.skipAhead(HOUR),
      makeTopic: async () => (await accepted(makeTopic(user.api, topic))) && readers.claim(topic, user.name),
      deleteTopic: async () =>
        (await accepted(user.api.call('DELETE', `/api/topics/${topic}`))) && readers.delete(topic),
      async setRole() {
        if (!(await accepted(setRole(user.api, topic, other.name, role)))) return;
        readers.claim(topic);
        readers.add(topic, other.name, user.isAdmin || user === other);
      },
      removeMember: async () =>
        (await accepted(removeMember(user.api, topic, other.name))) &&
        readers.remove(topic, other.name, user === other),
      leave: async () =>
        (await accepted(removeMember(user.api, topic, user.name))) && readers.remove(topic, user.name, true),
      async makeToken() {
        user.tokens.push({ api: await site.token(user.name, { topic: byToken ? topic : undefined }) });
        if (byToken) readers.claim(topic, user.name);
      },
      async revokeToken() {
        const { id } = pick((await user.api.get('/api/tokens')).json.tokens, chosen.item) ?? {};
        await accepted(user.api.call('DELETE', `/api/tokens/${id}`));
      },
    }[kind]();
    return Array.isArray(gone) ? gone : [];
  }

  async function judge(sentAway) {
    await site.skipAhead(0);
    await meddle?.(site, users);
    for (const one of sentAway) one.isDone = true;
    for (const user of users) {
      const listed = await listNotifications(site.context.db, user.id, { limit: 1000 });
      const arrived = listed.filter(({ id }) => !user.inbox.has(id));
      for (const { title, topic, sender } of arrived) {
        const original = sent.get(title.replace('Not delivered: ', ''));
        const allowed = original.title === title ? readers.of(topic) : undefined;
        expect(allowed?.size ? [...allowed] : [sender], `who may read ${title}`).toContain(user.name);
        Object.assign(original, { isDone: true, isWaiting: false });
      }
      for (const old of user.inbox.values()) {
        const isReplacedBy = (one) =>
          old.key && ['topic', 'key', 'sender'].every((field) => one[field] === old[field]);
        const isExplained =
          listed.some(({ id }) => id === old.id) ||
          arrived.some(isReplacedBy) ||
          sentAway.some(({ id, isWithdrawn }) => id === old.id && isWithdrawn);
        expect(isExplained, `why ${old.title} left ${user.name}`).toBe(true);
      }
      user.inbox = new Map(listed.map((one) => [one.id, one]));
    }
    const lost = [...sent.values()].filter(({ isDone, isWaiting }) => !isDone && !isWaiting);
    expect(lost, 'what has no recipient').toEqual([]);
  }

  await makeTopic(users[1].api, shared[0]);
  readers.claim(shared[0], users[1].name);
  for (const one of steps) {
    const sentAway = await act(one);
    await judge(sentAway.map((each) => Object.assign(each, { isWithdrawn: one.kind === 'withdraw' })));
  }
  await site.skipAhead(HOUR);
  for (const one of sent.values()) one.isWaiting = false;
  await judge([]);
}

async function checkModel(site, numRuns, meddle?) {
  let run = 0;
  const property = fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 60 }), (steps) =>
    play(site, ++run, steps, meddle),
  );
  await fc.assert(property, { seed: 8030, numRuns, endOnFailure: true, includeErrorInReport: true });
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('all that is accepted reaches someone, only those who may read it, and stays until one of them says', async () => {
    const site = await install(dialect);
    await checkModel(site, dialect === 'sqlite' ? 30 : 8);

    const { stored, counted } = await totalTextBytes(site.context.db);
    expect(counted).toBe(stored);
  });
});

it.each([
  ['who may read', (sql) => sql.updateTable('members').set({ follows: 1 }).execute()],
  ['what has no recipient', (sql) => sql.updateTable('notifications').set({ due_at: null }).execute()],
  [
    'left',
    (sql) => sql.updateTable('entries').set({ state: 'removed' }).where('state', '=', 'handled').execute(),
  ],
])('the model notices a fault in: %s', async (complaint, fault) => {
  const meddle = ({ context }) => context.db.write(({ sql }) => fault(sql));
  await expect(checkModel(await install(), 30, meddle)).rejects.toThrow(complaint);
});
