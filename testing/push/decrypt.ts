import { createDecipheriv, type ECDH, hkdfSync } from 'node:crypto';

const SALT_BYTES = 16;
const TAG_BYTES = 16;
const LAST_RECORD = 2;

/** What a browser does with a push's body (RFC 8291), written from the RFC so that it checks the sender. */
export function decrypt(body: Buffer, keys: ECDH, authSecret: Buffer): Buffer {
  const salt = body.subarray(0, SALT_BYTES);
  const recordSize = body.readUInt32BE(SALT_BYTES);
  const keyStart = SALT_BYTES + 5;
  const senderKey = body.subarray(keyStart, keyStart + body.readUInt8(keyStart - 1));
  const record = body.subarray(keyStart + senderKey.length);
  if (record.length > recordSize) throw new Error('A push must be a single record');

  const keyInfo = Buffer.concat([Buffer.from('WebPush: info\0'), keys.getPublicKey(), senderKey]);
  const material = Buffer.from(hkdfSync('sha256', keys.computeSecret(senderKey), authSecret, keyInfo, 32));
  const derive = (label: string, length: number): Buffer =>
    Buffer.from(hkdfSync('sha256', material, salt, `Content-Encoding: ${label}\0`, length));

  const cipher = createDecipheriv('aes-128-gcm', derive('aes128gcm', 16), derive('nonce', 12));
  cipher.setAuthTag(record.subarray(-TAG_BYTES));
  const padded = Buffer.concat([cipher.update(record.subarray(0, -TAG_BYTES)), cipher.final()]);
  const end = padded.findLastIndex((byte) => byte !== 0);
  if (padded[end] !== LAST_RECORD) throw new Error('The record does not end with the delimiter 0x02');
  return padded.subarray(0, end);
}
