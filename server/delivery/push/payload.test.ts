import { createECDH } from 'node:crypto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { seal } from './encrypt.ts';
import { notificationPayload } from './payload.ts';
import { generatePair, parsePair } from './vapid-keys.ts';

it('encrypts the example of RFC 8291 to the byte', () => {
  const curve = createECDH('prime256v1');
  curve.setPrivateKey('yfWPiYE-n46HLnH0KqZOF1fJJU3MYrct3AELtAQ-oRw', 'base64url');
  const p256dh = 'BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcxaOzi6-AYWXvTBHm4bjyPjs7Vd8pZGH6SRpkNtoIAiw4';
  const body = seal(
    { p256dh, auth: 'BTBZMqHH6r4Tts7J_aSIgg', text: 'When I grow up, I want to be a watermelon' },
    {
      publicKey: curve.getPublicKey(),
      secret: curve.computeSecret(p256dh, 'base64url'),
      salt: Buffer.from('DGv6ra1nlYgDCS1FRnbzlw', 'base64url'),
    },
  );
  expect(body.toString('base64url')).toBe(
    'DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27mlmlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPTpK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN',
  );
});

it('any notification fits in a push, with its text cut between graphemes', () => {
  const units = fc.constantFrom('a', '"', '\n', '語', '👨‍👩‍👧‍👦', 'é\u0301');
  const property = fc.property(
    units,
    fc.nat(3000),
    fc.nat(90),
    fc.nat(8000),
    (unit, bodyLength, titleLength, urlLength) => {
      const notification = {
        ...{
          id: 'VeQJMtWByIrm',
          createdAt: '2026-01-01T00:00:00.000Z',
          topic: 't'.repeat(64),
          sender: 's'.repeat(128),
          priority: 3,
        },
        ...{
          title: unit.repeat(titleLength),
          body: unit.repeat(bodyLength),
          url: `https://${'x'.repeat(urlLength)}`,
          key: '語'.repeat(256),
        },
      };
      const payload = notificationPayload(notification, {
        kind: 'new',
        appUrl: 'https://example.com/',
        shrunk: false,
      });
      const { title, body, data } = JSON.parse(payload).notification;
      expect(Buffer.byteLength(payload)).toBeLessThanOrEqual(LIMITS.pushBytes);
      expect(title).not.toBe('');
      expect(body.replaceAll(unit, '')).toBe(body === notification.body ? '' : '…');
      if (body !== notification.body) expect(data.notification.partial).toBe(true);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});

it('finds a VAPID pair in the forms in which other tools save it', () => {
  const pair = generatePair();
  const { public_key: publicKey, private_key: privateKey } = pair;
  const base64 = (key) => Buffer.from(key, 'base64url').toString('base64');
  for (const text of [
    JSON.stringify({ publicKey, privateKey }),
    `=======\n\nPublic Key:\n${publicKey}\n\nPrivate Key:\n${privateKey}\n\n=======`,
    `VAPID_PRIVATE_KEY=${base64(privateKey)}\r\nVAPID_PUBLIC_KEY="${base64(publicKey)}"\r\n`,
    privateKey,
  ]) {
    expect(parsePair(text)).toEqual(pair);
  }
  expect(() => parsePair(`${generatePair().public_key} ${privateKey}`)).toThrow('does not belong');
  expect(() => parsePair(publicKey)).toThrow('no single P-256 private key');
});
