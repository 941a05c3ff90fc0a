import { createECDH, randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { encrypt } from 'web-push';
import { seal } from './encrypt.ts';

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

it('encrypts any text to the same bytes as web-push, given its key pair and salt', () => {
  const browser = createECDH('prime256v1');
  const keys = { p256dh: browser.generateKeys('base64url'), auth: randomBytes(16).toString('base64url') };
  const property = fc.property(fc.string({ unit: 'binary', maxLength: 990, size: 'max' }), (text) => {
    const { localPublicKey, salt, cipherText } = encrypt(keys.p256dh, keys.auth, text, 'aes128gcm');
    const ours = seal(
      { ...keys, text },
      {
        publicKey: Buffer.from(localPublicKey),
        secret: browser.computeSecret(Buffer.from(localPublicKey)),
        salt: Buffer.from(salt, 'base64url'),
      },
    );
    expect(ours.toString('hex')).toBe(cipherText.toString('hex'));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
