import { expect, it, onTestFinished } from 'vitest';
import { answerChallenge, readChallenges } from '../../src/protocol/digest/answer.ts';
import { Api, type Reply } from '../../testing/api.ts';
import { install, listen, PASSWORD, pushedTitles } from '../../testing/installation.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { openPushService } from '../../testing/outbox.ts';
import { emptyPlace } from '../../testing/place.ts';
import { createDatabase, startPostgres } from '../../testing/programs/postgres.ts';
import { startServer } from '../../testing/server.ts';
import { bin } from '../../tooling/build.js';
import { GUESSES } from '../auth/guesses.ts';
import { HOUR } from '../base/time.ts';

const PATH = '/api/notifications';

async function startWithDevice(options = {}) {
  const service = await openPushService();
  const server = await startServer({ pushServices: [service], ...options });
  onTestFinished(() => server.close());
  const phone = service.subscribe();
  await server.api().call('POST', '/api/devices', { subscription: phone.subscription });
  return { service, server, phone };
}

it('a push that was in flight at kill -9 goes again after the restart', async () => {
  const { service, server, phone } = await startWithDevice();
  service.answerNext({ hang: true });
  await server.api().publish();
  await expect.poll(() => service.requests.length).toBe(1);
  await server.kill();
  await server.start();
  await expect.poll(() => pushedTitles(phone)).toEqual(['Hello']);
});

it('SIGTERM ends live streams, gives up on a service that hangs, and loses no push', async () => {
  const { service, server, phone } = await startWithDevice();
  const { events } = await listen(server.api());
  service.answerNext({ hang: true });
  await server.api().publish();
  await expect.poll(() => service.requests.length).toBe(1);
  expect(await server.stop()).toBe(0);
  expect(events.at(-1)).toBe('closed');
  await server.start();
  await expect.poll(() => pushedTitles(phone)).toEqual(['Hello']);
});

it('a disk that fills gives 503, and all that was accepted stays', async () => {
  // A limit on the size of files stands in for the disk, since only root could mount a small one.
  const { server } = await startWithDevice({
    command: ['sh', '-c', 'trap "" XFSZ; ulimit -f 2000; exec "$@"', 'sh', process.execPath, bin],
  });
  const api = server.api();
  const accepted = [];
  let reply: Reply;
  do {
    reply = await api.call('POST', PATH, { body: 'x'.repeat(20_000) });
    if (reply.status === 201) accepted.unshift(reply.json.id);
  } while (reply.status === 201);

  expect([reply.status, reply.headers.get('retry-after')]).toEqual([503, '5']);
  expect(accepted.length).toBeGreaterThan(0);
  await server.kill();
  const roomy = await install({ data: server.dataFolder });
  expect((await api.at(roomy.url).list()).map(({ id }) => id)).toEqual(accepted);
});

it('while PostgreSQL restarts publishes get 503, and then pushes and live events resume by themselves', async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.close());
  const place = { data: temporaryFolder('data'), database: await createDatabase(postgres.url) };
  const [site, other] = [await install(place), await install(place)];
  const ada = await site.user('ada');
  const phone = await site.device(ada);

  await postgres.stop();
  expect((await ada.call('POST', PATH, 'Refused')).status).toBe(503);
  expect((await ada.get('/api/health')).status).toBe(503);
  await postgres.start();
  await expect.poll(async () => (await ada.at(other.url).get('/api/health')).status).toBe(200);
  const { events } = await listen(ada.at(other.url));

  await expect
    .poll(() => ada.publish({ title: 'Live', topic: 'ops', priority: 1 }).then(() => events.length))
    .toBeGreaterThan(3);
  await other.stop();
  await ada.publish({ title: 'Pushed' });
  await expect.poll(() => pushedTitles(phone)).toContain('Pushed');
});

it('two servers share challenges, revocations, guess limits, live events and the schedule', async () => {
  const place = await emptyPlace('postgres');
  const [one, two] = await Promise.all([install(place), install(place)]);
  const ada = await one.user('ada');
  expect((await one.anonymous.get('/api/config')).json).toEqual(
    (await two.anonymous.get('/api/config')).json,
  );

  const [challenge] = readChallenges(
    (await one.anonymous.call('POST', PATH)).headers.get('www-authenticate'),
  );
  const authorization = answerChallenge(challenge, {
    username: 'ada',
    password: PASSWORD,
    method: 'POST',
    uri: PATH,
  });
  const statuses = [];
  for (const site of [two, one, two])
    statuses.push(
      (await site.anonymous.call('POST', PATH, { title: 'Later', delay: '1h' }, { authorization })).status,
    );
  expect(statuses).toEqual([201, 401, 401]);
  await Promise.all([one.skipAhead(HOUR), two.skipAhead(HOUR)]);
  expect(await ada.titles()).toEqual(['Later']);

  const { events } = await listen((await one.page(ada)).at(two.url));
  await ada.call('PUT', '/api/me/password', { current: PASSWORD, password: PASSWORD });
  await expect.poll(() => events).toContain('end');

  const guess = (site) => Api.as(site.url, { name: 'ada', password: 'no' }).get('/api/me');
  for (let count = 0; count < GUESSES.atOneName; count++) await guess(one);
  expect((await guess(two)).status).toBe(429);
});

it('a cursor skips nothing while two servers publish to the same users side by side', async () => {
  const place = await emptyPlace('postgres');
  const [one, two] = [await install(place), await install(place)];
  const [ada, bob] = [await one.user('ada'), await one.user('bob')];
  await ada.publish({ title: 'First', topic: 'ops' });
  await ada.call('PUT', '/api/topics/ops/members/bob', { role: 'writer' });
  const seen = new Set();
  let cursor: string | undefined;
  async function sync() {
    const { json } = await bob.call('POST', '/api/sync', { now: 0, cursor });
    cursor = json.cursor;
    for (const { id } of json.entries) seen.add(id);
  }

  let done = false;
  const senders = [ada, bob.at(two.url), ada.at(two.url), bob].map(async (sender) => {
    for (let count = 0; count < 40; count++) await sender.publish({ title: 'x', topic: 'ops' });
  });
  const sending = Promise.all(senders).finally(() => {
    done = true;
  });
  while (!done) await sync();
  await sending.then(sync);
  expect(seen.size).toBe(160);
});
