import { once } from 'node:events';
import { createSecureServer } from 'node:http2';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { openLink } from '../../../../testing/link.ts';
import { listenOnLoopback } from '../../../../testing/machine.ts';
import { confinePushes } from '../../../../testing/outbox.ts';
import { testCertificate } from '../../../../testing/programs/certificate.ts';
import { Pool } from './pool.ts';

const REQUEST = { path: '/', headers: { 'content-length': '1' }, body: Buffer.of(1) };

/** Only the timers that the pool needs for the case stand still. */
async function setUp(toFake, protocol = 'h2') {
  await confinePushes([]);
  const options = { ...testCertificate(), allowHTTP1: true, ALPNCallback: () => protocol };
  const service = createSecureServer(options, (_, response) => response.writeHead(201).end());
  const sockets = [];
  service.on('secureConnection', (socket) => sockets.push(socket));
  const listener = await listenOnLoopback(service);
  const link = await openLink(listener.port);
  vi.useFakeTimers({ toFake });
  const pool = new Pool(`https://127.0.0.1:${link.port}`);
  onTestFinished(async () => {
    pool.close();
    vi.useRealTimers();
    await Promise.all([link.close(), listener.close()]);
  });
  return { pool, link, sockets };
}

it.each(['h2', 'http/1.1'])(
  'closes a connection by %s once it has been idle for 30 s, and no sooner',
  async (protocol) => {
    const { pool, sockets } = await setUp(['setTimeout', 'clearTimeout'], protocol);
    for (const _ of [1, 2, 3]) {
      await pool.send(REQUEST);
      vi.advanceTimersByTime(29_000);
    }
    expect(sockets).toHaveLength(1);
    vi.advanceTimersByTime(1000);
    await once(sockets[0], 'close');
    expect([(await pool.send(REQUEST)).status, sockets.length]).toEqual([201, 2]);
  },
);

it('gives up a connection that answers no ping, with the push that is on it, and makes another', async () => {
  const { pool, link, sockets } = await setUp(['setInterval', 'clearInterval']);
  await pool.send(REQUEST);
  for (const _ of [1, 2, 3]) {
    vi.advanceTimersByTime(5000);
    // By the second answer, that to the ping has come too.
    await pool.send(REQUEST).then(() => pool.send(REQUEST));
  }
  expect(sockets).toHaveLength(1);

  link.silence();
  const lost = pool.send(REQUEST);
  await nextTurn();
  vi.advanceTimersByTime(10_000);
  await expect(lost).rejects.toThrow('went dead');
  expect([(await pool.send(REQUEST)).status, sockets.length]).toEqual([201, 2]);
});
