import { expect, it } from 'vitest';
import { confinePushes, openOutbox, openPushService } from '../../../testing/outbox.ts';

async function setUp(impersonates) {
  const service = await openPushService({ impersonates });
  const outbox = await openOutbox('sqlite', [service]);
  outbox.start();
  return { outbox, service };
}

/** Sends these priorities to an offline device, one after another, and gives their topics and what then arrives. */
async function sendOffline(host, priorities, unconfirmed = 0) {
  const { outbox, service } = await setUp(host);
  const {
    subscribers: [subscriber],
    send,
  } = await outbox.audience(service);
  await outbox.context.db.write(({ sql }) => sql.updateTable('devices').set({ unconfirmed }).execute());
  subscriber.channel.goOffline();
  for (const [index, priority] of priorities.entries()) {
    await send({ title: `No. ${index}`, priority });
    await expect.poll(() => service.requests[index]?.status, { interval: 2 }).toBe(201);
  }
  subscriber.channel.goOnline();
  return {
    topics: service.requests.map(({ headers }) => headers.topic),
    arrived: subscriber.payloads.map(({ notification }) => notification.title),
  };
}

it.each([
  ['fcm.googleapis.com', 'backlog'],
  ['updates.push.services.mozilla.com', 'backlog'],
  ['web.push.apple.com', undefined],
])('at %s, through a proxy, pushes beyond 50 unconfirmed have the topic %s', async (impersonates, topic) => {
  const { outbox, service } = await setUp(impersonates);
  const proxy = await confinePushes([service], 'us:p@ss');
  const audience = await outbox.audience(service);
  for (let count = 0; count < 52; count++) await audience.send({ title: `Number ${count}` });

  await expect.poll(() => service.requests.length).toBe(52);
  expect(service.requests.map(({ headers }) => headers.topic).sort()).toEqual([
    topic,
    topic,
    ...Array(50).fill(undefined),
  ]);
  expect(proxy.tunnels).toContain(`${impersonates}:443`);
});

it('in a long backlog at Mozilla, a push takes the place only of one that is as loud', async () => {
  const { arrived } = await sendOffline('updates.push.services.mozilla.com', [5, 5, 4, 3, 2, 1], 50);
  expect(arrived).toEqual(['No. 1', 'No. 2', 'No. 3', 'No. 5']);
});

it('at Google, priorities 4 and 5 have no topic, however many other pushes are unconfirmed', async () => {
  const { topics } = await sendOffline('fcm.googleapis.com', [...Array(120).fill(3), 4, 5]);
  expect(topics.slice(-3)).toEqual(['backlog', undefined, undefined]);
});

it("Google's queue stays under 100 whatever is sent, and the last of each priority arrives", async () => {
  const priorities = [...Array(50).fill(3), ...Array(60).fill(5), 4, 3, 2];
  const { arrived } = await sendOffline('fcm.googleapis.com', priorities);
  expect(arrived).toHaveLength(99);
  expect(arrived.slice(-4)).toEqual(['No. 109', 'No. 110', 'No. 111', 'No. 112']);
});
