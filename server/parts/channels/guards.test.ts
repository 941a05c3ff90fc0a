import { once } from 'node:events';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import {
  CHANNELS,
  installWithChannels,
  openReceiver,
  PUSHOVER,
  TELEGRAM,
} from '../../../testing/channels.ts';
import { trailOf } from '../../../testing/household.ts';
import { install } from '../../../testing/installation.ts';
import { confinePushes } from '../../../testing/outbox.ts';
import { until } from '../../../testing/until.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import { readSettings } from '../../read-settings.ts';
import { isListed, isPlainlyPrivate, isPublic, NOT_PUBLIC } from './addresses.ts';
import { openConnection } from './connection.ts';
import { createRequester } from './request.ts';

/** No test connects there: only the tests' proxy, which leads to loopback, is told of it. */
const PUBLIC = '93.184.216.34';

it('only unicast addresses of the internet are public', () => {
  const others = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.2 169.254.169.254 168.63.129.16 172.31.0.1 192.0.0.192 192.168.1.1 198.18.0.1
    224.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:10.0.0.1 64:ff9b::a00:1 2001::1 2002:a00:1:: fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1`;
  expect(others.split(/\s+/).filter(isPublic)).toEqual([]);
  expect([PUBLIC, `::ffff:${PUBLIC}`, '2606:4700::1111'].every(isPublic)).toBe(true);
});

it.each([
  '2130706433',
  '0x7f.1',
  '0177.0.0.1',
  '①②⑦.0.0.1',
  '[::ffff:127.0.0.1]',
  'LOCALHOST.',
  'a.localhost',
  'example.com@127.0.0.1',
])('loopback is known when it is written as %s', (host) =>
  expect(isPlainlyPrivate(new URL(`http://${host}/`))).toBe(true),
);

it('a listed host counts on every port, unless it is listed with one', () => {
  const settings = readSettings({ channelHosts: ' NAS.lan , ntfy:80,[::1]:8080' }, {});
  const urls = [
    'https://nas.lan:1',
    'http://ntfy',
    'http://[::1]:8080',
    'https://ntfy',
    'http://[::1]',
    'http://a.nas.lan',
  ];
  expect(urls.map((url) => isListed(new URL(url), settings))).toEqual([
    true,
    true,
    true,
    false,
    false,
    false,
  ]);
  expect(() => readSettings({ channelHosts: 'http://ntfy/' }, {})).toThrow('must list host or host:port');
});

describe('a request', () => {
  async function setUp(resolve, { secure = false, channelHosts = '' } = {}) {
    const [{ context }, receiver] = [
      await install('sqlite', { channelHosts }),
      await openReceiver({ secure }),
    ];
    return { receiver, request: createRequester(context, resolve) };
  }

  it.each([[['127.0.0.1']], [['::ffff:127.0.0.1']], [['127.0.0.1', PUBLIC]]])(
    'is refused if the name leads to %j',
    async (addresses) => {
      const { receiver, request } = await setUp(async () => addresses);
      await expect(request({ url: `http://hooks.example.com:${receiver.port}` })).rejects.toMatchObject({
        message: NOT_PUBLIC,
        isFinal: true,
      });
      expect(receiver.requests).toEqual([]);
    },
  );

  it('is not made once the server is stopping', async () => {
    const receiver = await openReceiver();
    const { context } = await install('sqlite', { channelHosts: `127.0.0.1:${receiver.port}` });
    const request = createRequester(context, async () => []);
    await expect(
      request({ url: `http://127.0.0.1:${receiver.port}` }, AbortSignal.abort()),
    ).rejects.toThrow();
    expect(receiver.requests).toEqual([]);
  });

  it('goes to the address that was checked, even through a proxy, and each one is checked anew', async () => {
    const answers = [[PUBLIC], ['127.0.0.1'], []];
    const { receiver, request } = await setUp(async () => answers.shift(), { secure: true });
    const proxy = await confinePushes([{ host: PUBLIC, port: receiver.port }]);
    const call = () => request({ url: 'https://hooks.example.com/in' }).catch(({ message }) => message);
    expect([await call(), await call(), await call()]).toMatchObject([
      { status: 200 },
      NOT_PUBLIC,
      'Its host name was not found in DNS.',
    ]);
    expect([proxy.tunnels, receiver.requests[0].headers.host]).toEqual([
      [`${PUBLIC}:443`],
      'hooks.example.com',
    ]);
  });

  it("is refused if the certificate is another name's", async () => {
    const { receiver, request } = await setUp(async () => [PUBLIC], { secure: true });
    await confinePushes([{ host: PUBLIC, port: receiver.port }]);
    await expect(request({ url: 'https://other.example.com' })).rejects.toThrow(
      'ERR_TLS_CERT_ALTNAME_INVALID',
    );
  });

  it.each([false, true])('says so if nothing listens (TLS: %s)', async (secure) => {
    const { receiver, request } = await setUp(undefined, { secure, channelHosts: '127.0.0.1' });
    await receiver.close();
    await expect(request({ url: receiver.url })).rejects.toMatchObject({
      message: 'The connection failed (ECONNREFUSED).',
      isFinal: false,
    });
  });

  it('reads only the start of an endless answer, and waits for 15 seconds', async () => {
    const { receiver, request } = await setUp(undefined, { channelHosts: '127.0.0.1' });
    const pour = (response) => response.write('x'.repeat(10_000), (error) => error || pour(response));
    receiver.replies.push(pour, () => {});
    expect((await request({ url: receiver.url })).body.length).toBeLessThan(200_000);

    vi.useFakeTimers({ toFake: ['setTimeout'], shouldAdvanceTime: true });
    onTestFinished(() => vi.useRealTimers());
    const silence = request({ url: receiver.url }).catch(({ message }) => message);
    await until(() => receiver.requests.length === 2);
    vi.advanceTimersByTime(15 * SECOND);
    expect(await silence).toBe('The service did not answer in time.');
  });
});

it('a direct connection goes to the given address, and its failure does not end the process', async () => {
  const { port, close } = await openReceiver();
  const open = () =>
    openConnection(new URL(`http://hooks.example.com:${port}`), { addresses: ['127.0.0.1'] });
  const socket = await open();
  await once(socket, 'connect');
  expect(socket.remotePort).toBe(port);
  await close();
  const refused = await open();
  await new Promise((resolve) => refused.on('close', resolve));
  expect(refused.errored.code).toBe('ECONNREFUSED');
});

it('a private address is refused when it is added, and names the setting', async () => {
  const ada = await (await install()).user('ada');
  const { status, json } = await ada.call('POST', CHANNELS, {
    type: 'ntfy',
    url: 'http://127.0.0.1:1/alarms',
  });
  expect([status, json.field, json.detail]).toEqual([
    400,
    'url',
    expect.stringContaining('PUSHTRAY_CHANNEL_HOSTS'),
  ]);
});

it('a channel that leads back to this server does not loop, directly or by way of another service', async () => {
  const { ada, url, hook, add, token, pass } = await installWithChannels('sqlite');
  await add({ type: 'ntfy', url: `${url}/home`, token: (await token('ada')).token });
  await add();
  const { id } = await ada.publish({ title: 'Down', topic: 'home', priority: 5 });
  await pass();
  expect((await trailOf(ada, id)).channels.map(({ lastError }) => lastError).sort()).toEqual([
    'It leads back to this server.',
    undefined,
  ]);
  await ada.publish({ title: 'Echo', body: hook.requests[0].text, topic: 'home', priority: 5 });
  await ada.publish({ title: 'Slow', body: 'POST /api/channels/handle/:id', topic: 'home', priority: 5 });
  await pass(MINUTE);
  expect(await ada.titles('topic=home')).toEqual(['Slow', 'Echo', 'Down']);
  expect(hook.requests.map(({ json }) => json.data.title)).toEqual(['Down', 'Slow']);
});

it('what cannot work is refused by its field, without repeating a secret, and pasted blanks do no harm', async () => {
  const { ada, hook, add } = await installWithChannels('sqlite');
  const wrong = [
    ['type', { type: 'pigeon' }],
    ...['', 'example.com/Secret', 'file:///Secret', 'http:///', 7].map((url) => [
      'url',
      { type: 'webhook', url },
    ]),
    ['url', { type: 'ntfy', url: hook.url }],
    ['token', { type: 'ntfy', url: `${hook.url}/a`, token: 'Secret\r\nx: y' }],
    ['url', { type: 'apprise', url: `${hook.url}/Secret` }],
    ['user', { ...PUSHOVER, user: 'Secret' }],
    ['token', { ...TELEGRAM, token: '1:Secret/../getMe' }],
    ['chatId', { ...TELEGRAM, chatId: undefined }],
    ['after', { ...TELEGRAM, after: -1 }],
    ['minPriority', { ...TELEGRAM, minPriority: 6 }],
  ];
  for (const [field, body] of wrong) {
    const { status, json, text } = await ada.call('POST', CHANNELS, body);
    expect([status, json.field, text.includes('Secret')]).toEqual([400, field, false]);
  }
  expect(await add({ type: 'telegram', token: ' bot123:abc\n', chatId: '\u200e-42\u00a0' })).toMatchObject({
    label: '-42',
  });
  expect(await add({ ...TELEGRAM, chatId: 42 })).toMatchObject({ label: '42' });
});

it('a user has ten channels, and adds or tests thirty times in ten minutes', async () => {
  const { ada, bob, add, skipAhead } = await installWithChannels('sqlite');
  const { id } = await add();
  for (let count = 1; count < 10; count++) await add();
  expect((await ada.call('POST', CHANNELS, TELEGRAM)).status).toBe(409);
  const test = async () => (await ada.call('POST', `${CHANNELS}/${id}/test`)).status;
  for (let count = 11; count < 30; count++) expect(await test()).toBe(200);
  expect(await test()).toBe(429);
  await add(TELEGRAM, bob);
  await skipAhead(10 * MINUTE);
  expect(await test()).toBe(200);
});
