import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { notificationPayload } from './payload.ts';
import { generatePair, parsePair } from './vapid-keys.ts';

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
