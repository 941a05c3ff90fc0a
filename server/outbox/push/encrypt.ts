import { createCipheriv, createECDH, createHmac, createSecretKey, randomBytes } from 'node:crypto';

const SALT_BYTES = 16;
const KEY_BYTES = 16;
const NONCE_BYTES = 12;
/** The record size, 4096, and the length of the key that follows. */
const RECORD_HEADER = Buffer.of(0, 0, 0x10, 0, 65);
const LAST_RECORD = Buffer.of(2);
/** Each key is one block of HKDF, whose input ends with that block's number. */
const FIRST_BLOCK = Buffer.of(1);
const SECRET_INFO = Buffer.from('WebPush: info\0');
const KEY_INFO = Buffer.from('Content-Encoding: aes128gcm\0\x01');
const NONCE_INFO = Buffer.from('Content-Encoding: nonce\0\x01');

/** Setting up the curve costs as much as making a key pair, so one object makes them all. */
const curve = createECDH('prime256v1');

export interface Plaintext {
  /** The subscription's keys, in base64url. */
  p256dh: string;
  auth: string;
  text: string;
}

/** In the order of their plaintexts, with a gap where a subscription's keys are damaged. */
export type Bodies = (Uint8Array | undefined)[];

export function encryptEach(plaintexts: Plaintext[]): Bodies {
  const salts = randomBytes(plaintexts.length * SALT_BYTES);
  return plaintexts.map((plaintext, index) => {
    try {
      return encrypt(plaintext, salts.subarray(index * SALT_BYTES, (index + 1) * SALT_BYTES));
    } catch {
      return undefined;
    }
  });
}

/** The body of a push (RFC 8291), under a key pair and a salt that serve this push alone. */
function encrypt(plaintext: Plaintext, salt: Buffer): Buffer {
  const publicKey = curve.generateKeys();
  const secret = curve.computeSecret(plaintext.p256dh, 'base64url');
  return seal(plaintext, { publicKey, secret, salt });
}

/** The deterministic part of `encrypt`. */
export function seal(
  { p256dh, auth, text }: Plaintext,
  { publicKey, secret, salt }: Record<'publicKey' | 'secret' | 'salt', Buffer>,
): Buffer {
  const info = Buffer.concat([SECRET_INFO, Buffer.from(p256dh, 'base64url'), publicKey, FIRST_BLOCK]);
  const master = hmac(salt, hmac(hmac(Buffer.from(auth, 'base64url'), secret), info));
  const cipher = createCipheriv(
    'aes-128-gcm',
    // Bare bytes in place of a key object are slow on Node 24.18 and 24.20.
    createSecretKey(hmac(master, KEY_INFO).subarray(0, KEY_BYTES)),
    hmac(master, NONCE_INFO).subarray(0, NONCE_BYTES),
  );
  const record = cipher.update(Buffer.concat([Buffer.from(text), LAST_RECORD]));
  return Buffer.concat([salt, RECORD_HEADER, publicKey, record, cipher.final(), cipher.getAuthTag()]);
}

function hmac(key: Buffer, data: Buffer): Buffer {
  return createHmac('sha256', key).update(data).digest();
}
