import { createECDH } from 'node:crypto';
import { describe, expect, onTestFinished, test } from 'vitest';
import { generateRequestDetails, generateVAPIDKeys, getVapidHeaders } from 'web-push';
import { testCertificate } from '../programs/certificate.ts';
import { curl } from '../programs/curl.ts';
import { decrypt } from './decrypt.ts';
import { startProxy } from './proxy.ts';
import { startPushService } from './service.ts';

const keys = generateVAPIDKeys();
const subject = 'mailto:ops@example.com';

async function setUp(options?) {
  const service = await startPushService(options);
  onTestFinished(service.close);
  return { service, device: service.subscribe(keys.publicKey) };
}

function push(device, text, { headers = {}, flags = [], ...options } = {}) {
  const request = generateRequestDetails(device.subscription, text, {
    vapidDetails: { subject, ...keys },
    ...options,
  });
  const lines = Object.entries({ ...request.headers, ...headers }).flatMap(([name, value]) => [
    '-H',
    `${name}: ${value}`,
  ]);
  const args = [
    '--cacert',
    testCertificate().certFile,
    '--data-binary',
    '@-',
    ...lines,
    ...flags,
    request.endpoint,
  ];
  return curl(args, { input: request.body });
}

test('decrypts the example of RFC 8291', () => {
  const receiver = createECDH('prime256v1');
  receiver.setPrivateKey('q1dXpw3UpT5VOmu_cf_v6ih07Aems3njxI-JWgLcM94', 'base64url');
  const body =
    'DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27mlmlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPTpK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN';
  const text = decrypt(
    Buffer.from(body, 'base64url'),
    receiver,
    Buffer.from('BTBZMqHH6r4Tts7J_aSIgg', 'base64url'),
  );
  expect(text.toString()).toBe('When I grow up, I want to be a watermelon');
});

describe('the push service stand-in', () => {
  test.each([
    [{}, '2.0'],
    [{ http2: false }, '1.1'],
  ])('with %o delivers over HTTP/%s', async (options, httpVersion) => {
    const { service, device } = await setUp(options);
    expect((await push(device, 'héllo')).status).toBe(201);
    expect(device.texts).toEqual(['héllo']);
    expect(service.requests).toMatchObject([{ httpVersion, vapid: { sub: subject } }]);
  });

  test('refuses a token that is forged, expired, for another audience or from another key', async () => {
    let now = Date.now();
    const { service, device } = await setUp({ now: () => now });
    const other = generateVAPIDKeys();
    const signed = (audience, publicKey, privateKey) => ({
      headers: getVapidHeaders(audience, subject, publicKey, privateKey, 'aes128gcm'),
    });
    const refusal = async (options?) => (await push(device, 'x', options)).body;

    expect(await refusal(signed(service.origin, keys.publicKey, other.privateKey))).toMatch('wrongly signed');
    expect(await refusal(signed('https://example.com', keys.publicKey, keys.privateKey))).toMatch('audience');
    expect(await refusal(signed(service.origin, other.publicKey, other.privateKey))).toMatch('VAPID key');
    now += 13 * 3_600_000;
    expect(await refusal()).toMatch('expired');
    expect(device.texts).toEqual([]);
  });

  test('keeps for an offline device only what is within its TTL and the latest of a Topic', async () => {
    let now = Date.now();
    const { device } = await setUp({ now: () => now });
    device.channel.goOffline();
    await push(device, 'brief', { TTL: 5 });
    await push(device, 'first', { TTL: 60, topic: 'score' });
    await push(device, 'second', { TTL: 60, topic: 'score' });
    now += 6000;
    device.channel.goOnline();
    expect(device.texts).toEqual(['second']);
  });

  test('follows a script, then answers as usual', async () => {
    const { service, device } = await setUp();
    service.answerNext(
      { status: 429, headers: { 'retry-after': '7' } },
      { deliver: false },
      { reset: 'stream' },
      { reset: 'connection', deliver: true },
    );
    expect(await push(device, 'throttled')).toMatchObject({ status: 429, headers: { 'retry-after': ['7'] } });
    expect((await push(device, 'dropped')).status).toBe(201);
    await expect(push(device, 'reset')).rejects.toThrow();
    await expect(push(device, 'unconfirmed')).rejects.toThrow();
    await push(device, 'usual');
    expect(device.texts).toEqual(['unconfirmed', 'usual']);
  });

  test('is reached under a real name through the proxy, which refuses other names', async () => {
    const { service, device } = await setUp({ impersonates: 'web.push.apple.com' });
    const proxy = await startProxy([service]);
    onTestFinished(proxy.close);
    const flags = ['--noproxy', '', '--proxy', proxy.url];
    await push(device, 'tunnelled', { flags });
    await expect(curl([...flags, 'https://push.invalid/'])).rejects.toThrow('403');
    expect(device.texts).toEqual(['tunnelled']);
    expect(proxy).toMatchObject({ tunnels: ['web.push.apple.com:443'], refused: ['push.invalid:443'] });
  });
});
