import { createServer } from 'node:http';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describe, expect, it, onTestFinished } from 'vitest';
import { makeCheck } from '../../../testing/checks.ts';
import { trailOf } from '../../../testing/household.ts';
import { install } from '../../../testing/installation.ts';
import { listenOnLoopback } from '../../../testing/machine.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { HOUR, iso } from '../../base/time.ts';
import { openContext } from '../../installation.ts';
import { addChannel } from '../../outbox/channel.ts';
import { createPushChannel } from '../../outbox/push/channel.ts';
import { createHeartbeat } from './index.ts';

async function startWatcher(status = 200) {
  const requests = [];
  const server = createServer(({ method, url, headers }, response) => {
    requests.push([method, url, headers.authorization]);
    response.writeHead(status, { location: '/sign-in' }).end();
  });
  const { port, close } = await listenOnLoopback(server);
  onTestFinished(close);
  return { requests, host: `127.0.0.1:${port}` };
}

/** A heartbeat that is called by hand. */
async function heartbeatOf(context) {
  const { requests, host } = await startWatcher();
  const beat = createHeartbeat({ ...context, settings: { heartbeatUrl: `http://${host}/` } });
  return { requests, beat: () => beat(new AbortController().signal) };
}

/** The server's database an hour later, with nothing working on it. */
async function standStill({ stop, place, context: { settings, log } }) {
  await stop();
  const context = await openContext({ ...settings, ...place }, log, () => Date.now() + HOUR);
  onTestFinished(() => context.db.close());
  addChannel(context, createPushChannel(context));
  return heartbeatOf(context);
}

it("pings another Pushtray's check from its start", async () => {
  const other = await install();
  const check = await makeCheck(await other.user('ada'));
  await install('sqlite', { heartbeatUrl: check.pingUrl });
  await expect.poll(async () => (await check.read()).state).toBe('up');
});

it('fetches the address as it is given, and logs no more of it than the host', async () => {
  const { requests, host } = await startWatcher(302);
  const { log } = await install('sqlite', {
    heartbeatUrl: `http://ada:p%40ss@${host}/push/hidden?status=up`,
  });
  await expect.poll(() => log.join()).toContain(`The watcher at ${host} answered with status 302`);
  expect(requests).toEqual([['GET', '/push/hidden?status=up', `Basic ${btoa('ada:p@ss')}`]]);
  expect(log.join()).not.toMatch(/hidden|p%40ss/);
});

it('gives up on a watcher that never answers, also after a garbage collection', {
  tags: ['slow'],
}, async () => {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const { port, close } = await listenOnLoopback(createServer(() => collectGarbage()));
  onTestFinished(close);
  const { log } = await install('sqlite', { heartbeatUrl: `http://127.0.0.1:${port}/` });
  await expect.poll(() => log.join()).toContain('cannot be reached (TimeoutError)');
});

describe.each(DIALECTS)('on %s', (dialect) => {
  it('is silent while the database takes no write', async () => {
    const { context } = await install(dialect);
    const { beat, requests } = await heartbeatOf(context);
    const rename = (from, to) => context.db.write((tx) => tx.run(`alter table ${from} rename to ${to}`));
    await rename('counters', 'gone');
    await expect(beat()).rejects.toThrow();
    await rename('gone', 'counters');
    await beat();
    expect(requests).toHaveLength(1);
  });

  it.each([
    ['a delayed notification', (ada) => ada.publish({ title: 'Later', delay: '30m' })],
    [
      'a snooze',
      async (ada) => ada.setState((await ada.publish()).id, 'snoozed', iso(Date.now() + HOUR / 2)),
    ],
    ['a check', (ada) => makeCheck(ada, { period: 60 })],
  ])('is silent while %s stays overdue', async (_, prepare) => {
    const site = await install(dialect);
    await prepare(await site.user('ada'));
    const { beat, requests } = await standStill(site);
    await beat();
    await expect(beat()).rejects.toThrow('The schedule has not moved');
    expect(requests).toHaveLength(1);
  });

  it('goes on while a push service refuses, but is silent once nothing is tried', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    await site.device(ada);
    site.service.answer(() => ({ status: 429, headers: { 'retry-after': '600' } }));
    const { id } = await ada.publish();
    await expect.poll(async () => (await trailOf(ada, id)).deliveries[0].lastError).toBeDefined();
    const working = await heartbeatOf(site.context);
    await working.beat();
    await working.beat();

    const stuck = await standStill(site);
    await stuck.beat();
    await expect(stuck.beat()).rejects.toThrow('The queue has not moved');
    expect([working.requests.length, stuck.requests.length]).toEqual([2, 1]);
  });
});
