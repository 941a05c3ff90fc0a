import { once } from 'node:events';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { LIMITS } from '../../src/protocol/limits.ts';
import { install, listen, PASSWORD } from '../../testing/installation.ts';
import { SECOND } from '../base/time.ts';
import { isPrivate, networkOf } from '../http/peers.ts';

const PUBLISH = '/api/notifications';

async function openSocket(url) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  const heard = { socket, text: '' };
  socket.on('data', (chunk) => {
    heard.text += chunk;
  });
  await once(socket, 'connect');
  return heard;
}

it.each([
  ['a body over 4 MiB', 413, () => ['x'.repeat(LIMITS.requestBytes + 1)]],
  [
    'a body that unpacks to 100 MiB',
    413,
    () => [gzipSync(Buffer.alloc(100 << 20, 'x')), { 'content-encoding': 'gzip' }],
  ],
  ['a body that is not the gzip that it claims to be', 400, () => ['plain', { 'content-encoding': 'gzip' }]],
  ['JSON nested 100,000 deep', 400, () => [`{"tags":${'['.repeat(1e5)}${']'.repeat(1e5)}}`]],
  ['JSON of 300,000 values', 413, () => [`{"tags":[${'0,'.repeat(3e5)}0]}`]],
  ['a form of 2,000 fields', 413, () => [Buffer.from(`title=a${'&tag=a'.repeat(2000)}`)]],
  [
    'a form of 200 parts that have no name',
    413,
    () => [
      `${'--b\r\nA: b\r\n\r\nc\r\n'.repeat(200)}--b--`,
      { 'content-type': 'multipart/form-data; boundary=b' },
    ],
  ],
  ['headers over 16 KiB', 431, () => ['x', { 'x-padding': 'x'.repeat(17_000) }]],
])('%s gets %i, and the server goes on', async (_, status, request) => {
  const ada = await (await install()).user('ada');
  expect((await ada.call('POST', PUBLISH, ...request())).json).toMatchObject({
    status,
    detail: expect.any(String),
  });
  await ada.publish();
  expect(await ada.titles()).toEqual(['Hello']);
});

it('a body that is said to be too large is refused before it is sent', async () => {
  const site = await install();
  await site.user('ada');
  const heard = await openSocket(site.url);
  const basic = btoa(`ada:${PASSWORD}`);
  heard.socket.write(
    `POST ${PUBLISH} HTTP/1.1\r\nHost: x\r\nAuthorization: Basic ${basic}\r\nContent-Length: 9999999999\r\n\r\n`,
  );
  await expect.poll(() => heard.text).toMatch(/^HTTP\/1.1 413/);
});

it('headers that trickle in get 408', async () => {
  const heard = await openSocket((await install()).url);
  heard.socket.write('GET / HTTP/1.1\r\n');
  const trickle = setInterval(() => heard.socket.write('X: x\r\n'), SECOND);
  await once(heard.socket, 'close').finally(() => clearInterval(trickle));
  expect(heard.text).toMatch(/^HTTP\/1.1 408/);
});

it.each(['maxConnections', 'maxConnectionsPerAddress'])(
  '%s turns the next away, until one leaves',
  async (setting) => {
    const { url, anonymous } = await install('sqlite', { [setting]: '2' });
    const [first, , third] = [await openSocket(url), await openSocket(url), await openSocket(url)];
    await expect.poll(() => third.text).toMatch(/^HTTP\/1.1 429.*Too many connections/s);
    first.socket.destroy();
    await expect.poll(async () => (await anonymous.get('/api/health')).status).toBe(200);
  },
);

it.each(['maxStreams', 'maxStreamsPerAddress'])('%s turns the next away', async (setting) => {
  const ada = await (await install('sqlite', { [setting]: '1' })).user('ada');
  expect([(await listen(ada)).status, (await listen(ada)).status]).toEqual([200, 429]);
});

it('one credential over its rate gets 429, and another does not', async () => {
  const site = await install('sqlite', { rateLimit: '1' });
  const ada = await site.user('ada');
  const answers = await Promise.all(Array.from({ length: 30 }, () => ada.call('POST', PUBLISH, 'x')));
  const refused = answers.filter(({ status }) => status === 429);
  expect(refused[0].headers.get('retry-after')).toBe('1');
  expect(await ada.list()).toHaveLength(30 - refused.length);

  await (await site.token('ada')).publish();
  await site.skipAhead(SECOND);
  await ada.publish();
});

it('a user has at most 100 devices, and a name of at most 128 bytes', async () => {
  const site = await install();
  const root = await site.user('root', true);
  for (let count = 0; count < LIMITS.devicesPerUser; count++) await site.device(root);
  const { subscription } = site.service.subscribe();
  expect((await root.call('POST', '/api/devices', { subscription })).json.detail).toMatch(
    /at most 100 devices/,
  );

  const add = async (name) => (await root.call('POST', '/api/users', { name, password: 'x' })).status;
  expect([await add('é'.repeat(64)), await add('é'.repeat(65))]).toEqual([201, 400]);
});

it('Basic is taken only where the line is private', () => {
  const trust = (address) => address === '192.0.2.7';
  const sockets = [
    { remoteAddress: '::1' },
    { remoteAddress: '192.0.2.7' },
    { remoteAddress: '192.0.2.8', encrypted: true },
    { remoteAddress: '192.0.2.8' },
  ];
  expect(sockets.map((socket) => isPrivate(socket, trust))).toEqual([true, true, true, false]);
});

it.each([
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:DB8::1', '2001:db8:0:0::/64'],
  ['2001:db8:0:07:a:b:c:d', '2001:db8:0:7::/64'],
])('%s counts as %s', (address, network) => expect(networkOf(address)).toBe(network));

it('the page allows no inline script, and an address with a NUL is refused', async () => {
  const { anonymous, user } = await install('postgres');
  expect((await anonymous.get('/')).headers.get('content-security-policy')).toMatch(
    /default-src 'none'; script-src 'self';/,
  );
  expect((await (await user('ada')).get('/api/notifications/%00')).status).toBe(400);
});
