import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { makeCheck } from '../../../testing/checks.ts';
import { install } from '../../../testing/installation.ts';

async function setUp(settings?) {
  const site = await install('sqlite', settings);
  const ada = await site.user('ada');
  return { ...site, ada, job: await makeCheck(ada) };
}

it('the end of the address says what happened, and the answer is always 200 OK', async () => {
  const { ada } = await setUp();
  const MEANINGS = {
    up: ['', '/', '/0', '/0/', '/success', '?status=up&msg=OK', '?create=1', '/%20'],
    running: ['/start', '/START/', '/start?rid=9c1e1b0a-6f0c-4a54-9d0e-0d6f5d7f1a11'],
    new: ['/log'],
    down: ['/fail', '/1', '/255', '/256', '/-1', '/KILL', '/SIGTERM', '/exit-code', '/$?', '/a/b', '/%00x'],
  };
  for (const [state, suffixes] of Object.entries(MEANINGS)) {
    for (const suffix of suffixes) {
      const job = await makeCheck(ada);
      const { status, text, headers } = await job.ping(suffix);
      const answer = [status, text, headers.get('ping-body-limit'), (await job.read()).state];
      expect(answer, suffix).toEqual([200, 'OK', '10000', state]);
    }
  }
  expect(await ada.titles()).toContain('Backup has failed with status KILL');
});

it('takes any method, and an address in capitals', async () => {
  const { job, url } = await setUp();
  const methods = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];
  for (const method of methods) expect((await fetch(job.pingUrl, { method })).status, method).toBe(200);
  await fetch(`${url}/api/ping/${job.pingUrl.split('/').at(-1).toUpperCase()}`);
  expect((await job.read()).runs).toHaveLength(methods.length + 1);
});

it('keeps the end of a log, in whatever form it comes', async () => {
  const { ada, job } = await setUp();
  const long = `${'größer 😀 line\n'.repeat(200_000)}The end`;
  const BODIES = [
    [long, {}],
    [`x${long}`, { 'content-type': 'application/x-www-form-urlencoded' }],
    [`xx${long}`, { 'content-type': 'application/json' }],
    [gzipSync(long), { 'content-encoding': 'gzip' }],
    [Buffer.from(`\ufeff${long.replaceAll('\n', '\r\n')}`, 'utf16le'), {}],
    [`\x1b[31m${long}\x1b[0m\r\n`, { 'content-type': 'multipart/form-data' }],
  ];
  for (const [index, [body, headers]] of BODIES.entries()) {
    expect((await job.ping('/fail', body, headers)).status).toBe(200);
    const { log } = await job.read();
    expect([long.endsWith(log), log.length >= 9999, log.length <= 10_000], `${index}`).not.toContain(false);
  }
  const [{ body }] = await ada.list();
  expect(body.split('\n\n')[1]).toBe(`${'größer 😀 line\n'.repeat(19)}The end`);
});

it("what comes after a run's end is added to its log, and the next run begins anew", async () => {
  const { job } = await setUp();
  for (const suffix of ['', '/start', '/fail', '/log']) await job.ping(suffix, `At ${suffix}`);
  expect((await job.read()).log).toBe('At /start\nAt /fail\nAt /log');
});

it('a ping counts although its body cannot be read', async () => {
  const { job } = await setUp();
  expect((await job.ping('', 'not gzip', { 'content-encoding': 'gzip' })).text).toBe('OK');
  expect(await job.read()).toMatchObject({ state: 'up', log: expect.stringContaining('left out') });
});

it("Alertmanager's resolved is no ping", async () => {
  const { job } = await setUp();
  const report = (status) => ({ version: '4', groupKey: '{}:{alertname="Watchdog"}', status, alerts: [] });
  expect((await job.ping('', report('resolved'))).text).toBe('OK');
  expect((await job.read()).state).toBe('new');
  await job.ping('', report('firing'));
  expect(await job.read()).toMatchObject({ state: 'up', log: '' });
});

it('the secret is in no log, and after renewing it the old one is refused', async () => {
  const { ada, job, log } = await setUp({ rateLimit: '2' });
  const secret = job.pingUrl.split('/').at(-1);
  await job.ping('/fail', `Pinging ${job.pingUrl}`);
  const statuses = await Promise.all(Array.from({ length: 9 }, async () => (await job.ping('/log')).status));
  expect(statuses).toContain(429);
  await fetch(job.pingUrl, { method: 'OPTIONS' });
  await fetch(`${job.pingUrl}/%zz`);

  const { pingUrl } = (await ada.call('POST', `/api/checks/${job.id}/renew`)).json;
  expect((await job.ping()).json).toMatchObject({ status: 404, detail: expect.stringContaining('renewed') });
  await expect.poll(async () => (await new Api(pingUrl).get('')).status).toBe(200);
  expect(log.join()).toContain('/api/ping/');
  expect(JSON.stringify([log, await ada.list()])).not.toContain(secret);
});
