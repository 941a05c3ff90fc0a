import { expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { install } from '../../../testing/installation.ts';

async function withMetricsToken() {
  const server = await install();
  const admin = await server.user('ada', true);
  const { json } = await admin.call('POST', '/api/tokens', { name: 'Prometheus', metrics: true });
  return { ...server, admin, created: json, scraper: Api.as(server.url, json.token) };
}

it('a token for the metrics reads them, and does nothing else', async () => {
  const { created, scraper, token } = await withMetricsToken();
  expect(created).toMatchObject({ metrics: true, send: false, read: false, silence: false });
  expect((await scraper.get('/api/metrics')).text).toContain('pushtray_queue_depth 0');
  for (const [method, path] of [
    ['POST', '/api/notifications'],
    ['POST', '/ops'],
    ['GET', '/ops/json?poll=1'],
    ['GET', '/api/users'],
    ['POST', '/v1/account/token'],
  ])
    expect((await scraper.call(method, path)).text, path).toContain('This token can only read the metrics.');
  expect((await (await token('ada', { read: true })).get('/api/metrics')).status).toBe(403);
});

it('only an admin makes such a token, and it ends with that rank', async () => {
  const { admin, scraper, user } = await withMetricsToken();
  const [ben, root] = [await user('ben'), await user('root', true)];
  expect((await ben.call('POST', '/api/tokens', { name: 'Mine', metrics: true })).status).toBe(403);
  expect((await admin.call('POST', '/api/tokens', { name: 'Both', metrics: true, read: true })).status).toBe(
    400,
  );
  await root.call('PATCH', '/api/users/ada', { admin: false });
  expect((await scraper.get('/api/metrics')).status).toBe(403);
});
