import { beforeEach, describe, expect, it } from 'vitest';
import type { Follower } from '../../testing/audience.ts';
import { openOutbox, openPushService } from '../../testing/outbox.ts';
import type { PushService } from '../../testing/push/service.ts';
import { watchTraffic } from '../../testing/traffic.ts';
import { gate } from '../alerting/gate.ts';
import { sharedNonces } from '../auth/shared-nonces.ts';
import { callerByToken, createToken, revokeToken } from '../auth/tokens.ts';
import type { Context } from '../db/context.ts';
import { addChannel } from '../outbox/channel.ts';
import { claim } from '../outbox/claim.ts';
import { createPushChannel } from '../outbox/push/channel.ts';
import { createMailChannel } from '../parts/mail/channel.ts';
import { setState } from './deciding/states.ts';
import { publish } from './publish.ts';
import { sync } from './sync/sync.ts';

const PLAIN = { title: '', body: '', markdown: false, priority: 4, tags: [], actions: [] };
const [FEW, MANY] = [5, 40];

let context: Context;
let service: PushService;
let user: Follower;
let topic = '';
let during: ReturnType<typeof watchTraffic>;
let count = 0;

beforeEach(async () => {
  service = await openPushService();
  const outbox = await openOutbox('postgres', [service]);
  context = outbox.context;
  addChannel(context, createMailChannel(context, {}, String));
  [user] = (await outbox.audience(service)).followers;
  user.signIn = { id: '', deviceId: user.deviceId };
  topic = user.name.replace(/-0$/, '');
  await context.db.sql
    .insertInto('mail_addresses')
    .values({ user_id: user.userId, address: 'a@example.com', warned: 0 })
    .execute();
  during = watchTraffic();
});

const send = (content = {}, options = {}) =>
  publish(context, user, { topic, content: { ...PLAIN, title: String(++count), ...content } }, options);
const each = (size, make) => Promise.all(Array.from({ length: size }, (_, index) => make(index)));
const syncing = (request) => sync(context, user, { now: Date.now(), changes: [], received: [], ...request });

/** `arrange` prepares for a number of operations, and returns the function that does one of them. */
async function costOf(arrange) {
  const costs = [];
  // In the first round, the statements are prepared and the connections made.
  for (const size of [MANY, FEW, MANY]) {
    const act = await arrange(size);
    costs.push(await during(() => each(size, act)));
  }
  expect(costs.flatMap(({ errors }) => errors)).toEqual([]);
  return costs.slice(1);
}

async function replacing(size, content) {
  const keys = await each(size, () => `key-${++count}`);
  await each(size, (index) => send({ key: keys[index] }));
  return (index) => send({ key: keys[index], ...content });
}

describe('on PostgreSQL, many cost no more statements than a few', () => {
  it.each([
    ['publishes', 5, () => () => send()],
    ['copies of one text', 5, () => () => send({ title: 'Again' })],
    ['publishes with an Idempotency-Key', 6, () => () => send({}, { idempotencyKey: String(++count) })],
    ['publishes that each replace one', 8, (size) => replacing(size)],
    [
      "monitors' alarms",
      6,
      () => () => {
        const inferredKey = { key: String(++count), resolved: false, isVague: true };
        return publish(context, user, { topic, content: { ...PLAIN, title: inferredKey.key }, inferredKey });
      },
    ],
    ['recoveries', 8, (size) => replacing(size, { resolved: true })],
    [
      'states',
      6,
      async (size) => {
        const sent = await each(size, () => send());
        return (index) => setState(context, user, sent[index].id, { state: 'handled' });
      },
    ],
  ])('%s, in %i round trips', async (_, roundTrips, arrange) => {
    const [few, many] = await costOf(arrange);
    expect(many).toEqual(few);
    expect(many.roundTrips).toBe(roundTrips);
  });

  it('syncs with a receipt and a change', async () => {
    const [few, many] = await costOf(async (size) => {
      const cursor = (await syncing({})).cursor.replace('.listed.', '..');
      const sent = await each(size, () => send());
      return async (index) => {
        const { id } = sent[index];
        const changes = [{ id, state: 'handled', at: Date.now(), basedOn: 0 }];
        const { entries } = await syncing({ cursor, received: [id], changes });
        expect(entries.find((entry) => entry.id === id).state).toBe('handled');
      };
    });
    expect(many.statements).toBeLessThanOrEqual(few.statements + 1);
    const unconfirmed = context.db.sql
      .selectFrom('deliveries')
      .selectAll()
      .where('service', '<>', 'mail')
      .where('received_at', 'is', null);
    expect(await unconfirmed.execute()).toEqual([]);
  });

  it('proofs of Digest, each good once', async () => {
    const { replayLog } = await sharedNonces(context.db);
    const [, many] = await costOf(async (size) => {
      const proofs = await each(size, () => String(++count));
      await replayLog.firstUse(proofs[1], 0);
      return async (index) => expect(await replayLog.firstUse(proofs[index], 0)).toBe(index !== 1);
    });
    expect(many.statements).toBe(1);
  });
});

it('a publish by itself does not wait for the lock before it asks, and takes four round trips', async () => {
  await send();
  expect((await during(send)).roundTrips).toBe(4);
});

it('a claim takes three round trips', async () => {
  await each(MANY, () => send());
  const want = { service: `https://${service.host}`, limit: MANY / 2, beforeTurn: 1000 };
  const channel = createPushChannel(context);
  const claiming = async () => {
    const { messages } = await context.db.write((tx) => claim(tx, channel, want, gate, Date.now()), {
      together: 'outbox',
    });
    expect(messages).toHaveLength(MANY / 2);
  };
  await claiming();
  expect((await during(claiming)).roundTrips).toBe(3);
});

it('tokens are looked up together, and a revoked one is refused at once', async () => {
  const tokens = await each(MANY, (index) => createToken(context, user.name, { name: String(index) }));
  await context.db.sql.updateTable('tokens').set({ last_used_at: Date.now() }).execute();
  const names = () =>
    each(MANY, async (index) => (await callerByToken(context, tokens[index].token))?.token.name);
  await names();
  await revokeToken(context, tokens[3].id);
  const expected = tokens.map(({ name }, index) => (index === 3 ? undefined : name));
  expect((await during(async () => expect(await names()).toEqual(expected))).statements).toBe(1);
});
