// What PostgreSQL does side by side and in sets must be what SQLite does one after another.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { addAudience } from '../../testing/audience.ts';
import { openOutbox, openPushService } from '../../testing/outbox.ts';
import { watchTraffic } from '../../testing/traffic.ts';
import { addChannel } from '../outbox/channel.ts';
import { createMailChannel } from '../parts/mail/channel.ts';
import { publish } from './publish.ts';
import { merge } from './sync/merge.ts';

const TOPICS = {
  plain: null,
  timed: { shared: false, minPriority: 1, steps: [{ id: 'a', after: 3600, userIds: [] }] },
  shared: { shared: true, minPriority: 1, steps: [] },
};
/** More than the handlers who are named, so that some decisions concern nobody else. */
const MEMBERS = 8;
const START = Date.now();

const topic = fc.constantFrom(...Object.keys(TOPICS));
const member = fc.nat(MEMBERS - 1);
const report = fc.record({
  topic,
  sender: fc.nat(1),
  priority: fc.constantFrom(3, 4, 5),
  key: fc.constantFrom('a', 'b', 'c', 'd', 'e'),
  resolved: fc.constantFrom(false, false, true),
});
const copy = fc.record({
  topic,
  sender: fc.constant(0),
  priority: fc.constant(3),
  title: fc.constant('Again'),
});
const decision = fc.record({
  topic,
  member,
  newest: fc.nat(2),
  state: fc.constantFrom('handled', 'handled', 'handled', 'snoozed', 'open', 'deleted'),
});
const round = fc.record({
  publishes: fc.array(fc.oneof(report, report, copy), { minLength: 8, maxLength: 20 }),
  decisions: fc.array(decision, { minLength: 20, maxLength: 40 }),
});

async function openSite(dialect, service, clock) {
  const context = { ...(await openOutbox(dialect, [service])).context, now: () => clock.now };
  addChannel(context, createMailChannel(context, {}, String));
  const { sql } = context.db;
  const members = {};
  for (const [name, policy] of Object.entries(TOPICS)) {
    members[name] = await addAudience(
      context,
      name,
      Array.from({ length: MEMBERS }, () => service.subscribe().subscription),
    );
    await sql
      .updateTable('topics')
      .set({ policy: policy && JSON.stringify(policy) })
      .where('name', '=', name)
      .execute();
    const [, choosy, mailed] = members[name];
    await sql.updateTable('members').set({ min_priority: 4 }).where('user_id', '=', choosy.userId).execute();
    await sql
      .insertInto('mail_addresses')
      .values({ user_id: mailed.userId, address: 'a@example.com', warned: 0 })
      .execute();
  }
  const sent = [];

  async function send({ topic, sender, number, resolved, ...fields }) {
    const content = {
      title: `Report ${number}`,
      body: '',
      markdown: false,
      tags: [],
      actions: [],
      ...fields,
    };
    const { id } = await publish(context, members[topic][sender], {
      topic,
      content: { ...content, resolved: resolved || undefined },
    });
    sent[number] = { id, topic };
  }
  function decide({ topic, member, newest, state, number }) {
    const { id } = sent.filter((one) => one.topic === topic).at(-1 - newest) ?? { id: 'none' };
    const change = {
      id,
      state,
      at: clock.now - 1000 + (number % 1000),
      until: clock.now + 3_600_000,
      basedOn: 0,
    };
    const clocks = { server: clock.now, device: clock.now };
    const { userId } = members[topic][member];
    return merge(context, userId, { changes: [change], takes: [] }, clocks);
  }

  /** With numbers in place of ids, and without revisions. */
  async function stored() {
    const numbers = new Map(sent.flatMap(({ id }, number) => [[id, number]]));
    const users = new Map(
      Object.values(members).flatMap((all) => all.map(({ deviceId, name }) => [deviceId, name])),
    );
    const columns = {
      notifications: ['id', 'phase', 'content', 'due_at'],
      entries: ['notification_id', 'user_id', 'state', 'snoozed_until', 'withheld', 'alerted'],
      deliveries: ['notification_id', 'target', 'status', 'kind', 'due_at'],
      escalations: ['notification_id', 'started_at', 'held_since', 'stopped', 'held_until'],
      handlings: ['handled_id', 'for_all'],
      users: ['name', 'text_bytes'],
    };
    const lines = [];
    for (const [table, names] of Object.entries(columns)) {
      for (const row of await sql.selectFrom(table).select(names).execute())
        lines.push(
          [table, ...Object.values(row).map((value) => numbers.get(value) ?? users.get(value) ?? value)].join(
            ' ',
          ),
        );
    }
    return lines.sort();
  }
  return { send, decide, stored };
}

it('publishes and decisions at once leave what they would one after another', async () => {
  const service = await openPushService();
  const clock = { now: START };
  const [together, inTurn] = [
    await openSite('postgres', service, clock),
    await openSite('sqlite', service, clock),
  ];
  let count = 0;

  async function compare(deed, all) {
    clock.now += 10_000;
    const answered = [];
    const numbered = all.map((fields) => ({ ...fields, number: count++ }));
    await Promise.all(numbered.map((one) => together[deed](one).then(() => answered.push(one))));
    for (const one of answered) await inTurn[deed](one);
    expect(await together.stored()).toEqual(await inTurn.stored());
  }
  const { errors } = await watchTraffic()(async () => {
    for (const { publishes, decisions } of fc.sample(round, {
      seed: 19,
      numRuns: 12,
    })) {
      await compare('send', publishes);
      await compare('decide', decisions);
    }
  });
  expect(errors).toEqual([]);
});
