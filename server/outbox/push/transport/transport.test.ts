import { expect, it } from 'vitest';
import { openOutbox, openPushService } from '../../../../testing/outbox.ts';
import { emptyPlace } from '../../../../testing/place.ts';
import { SECOND } from '../../../base/time.ts';
import { isPushHost } from '../services.ts';

async function setUp(...options) {
  const services = await Promise.all(options.map(openPushService));
  const outbox = await openOutbox('sqlite', services);
  outbox.start();
  return [outbox, ...services];
}
const received = ({ subscribers }) => subscribers.reduce((sum, { texts }) => sum + texts.length, 0);

it.each([
  ['HTTP/2 within its stream limit', { maxStreams: 3 }, '2.0', 6 * 3],
  ['HTTP/1.1 where it has nothing else', { http2: false }, '1.1', 128],
])('a service gets %s, on reused connections', async (_, options, version, most) => {
  const [outbox, service] = await setUp(options);
  service.answer({ delayMs: 5 });
  const audience = await outbox.audience(service, 400);
  await audience.send();

  await expect.poll(() => received(audience)).toBe(400);
  expect(service.requests.map(({ httpVersion }) => httpVersion)).toEqual(Array(400).fill(version));
  expect(service.stats.mostInFlight).toBeGreaterThan(1);
  expect(Math.max(service.stats.mostInFlight, service.stats.connections)).toBeLessThanOrEqual(most);
});

it('a service that hangs holds up no other', async () => {
  const [outbox, dead, alive] = await setUp({}, {});
  dead.answer({ hang: true });
  await (await outbox.audience(dead, 1000)).send();
  await expect.poll(() => dead.requests.length).toBeGreaterThan(100);

  const audience = await outbox.audience(alive, 50);
  await audience.send();
  await expect.poll(() => received(audience)).toBe(50);
  expect(await outbox.statuses()).not.toContain('waiting');
  await dead.close();
});

it("an urgent push overtakes another sender's flood at the same service", async () => {
  const [outbox, service] = await setUp({});
  const [flood, other] = [await outbox.audience(service, 1000), await outbox.audience(service)];
  service.answer(({ headers }) => ({ hang: headers.urgency !== 'high' }));
  await flood.send({ priority: 2 });
  await expect.poll(() => service.requests.length).toBeGreaterThan(300);

  await other.send({ priority: 5 });
  await expect.poll(() => received(other)).toBe(1);
  expect(await outbox.statuses()).not.toContain('waiting');
  await service.close();
});

it('a redirect is not followed', async () => {
  const [outbox, service, elsewhere] = await setUp({}, {});
  service.answer({ status: 307, headers: { location: `${elsewhere.origin}/push` } });
  await (await outbox.audience(service)).send();
  await expect.poll(() => outbox.statuses()).toEqual(['failed']);
  expect(elsewhere.stats.connections).toBe(0);
});

it.each([
  ['wns2-par02p.notify.windows.com', true],
  ['fcm.googleapis.com.example.com', false],
  ['notpush.apple.com', false],
  ['fcm.googleapis.com:8443', false],
])('%s is a push host: %s', (host, allowed) => expect(isPushHost(host, { pushHosts: [] })).toBe(allowed));

it('two servers on PostgreSQL send each push exactly once', async () => {
  const [service, place] = [await openPushService(), await emptyPlace('postgres')];
  const servers = [await openOutbox(place, [service]), await openOutbox(place, [service])];
  for (const server of servers) server.start();
  const audience = await servers[0].audience(service, 300);
  await Promise.all([audience.send(), audience.send(), audience.send()]);

  await expect.poll(async () => [...new Set(await servers[1].statuses())]).toEqual(['accepted']);
  expect(audience.subscribers.map(({ texts }) => texts.length)).toEqual(Array(300).fill(3));
});

it("a dead server's pushes are taken over once its lease has run out", async () => {
  const service = await openPushService();
  const outbox = await openOutbox('postgres', [service]);
  const audience = await outbox.audience(service);
  await audience.send();
  await outbox.context.db.sql
    .updateTable('deliveries')
    .set({ status: 'sending', due_at: Date.now() + 10 * SECOND })
    .execute();
  outbox.start();
  outbox.skipAhead(10 * SECOND);
  await expect.poll(() => received(audience)).toBe(1);
});
