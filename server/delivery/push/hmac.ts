import { hash } from 'node:crypto';

const BLOCK_BYTES = 64;
const INNER_PAD = 0x36;
const OUTER_PAD = 0x5c;

/**
 * HMAC-SHA-256 (RFC 2104), for a key of up to 64 bytes. A push needs five, and `createHmac` takes three
 * times as long, most of it to make and collect native objects.
 */
export function hmac(key: Buffer, data: Buffer): Buffer {
  if (key.length > BLOCK_BYTES) throw new RangeError('The key is longer than a block.');
  return hashWithKey(key, OUTER_PAD, hashWithKey(key, INNER_PAD, data));
}

function hashWithKey(key: Buffer, pad: number, data: Buffer): Buffer {
  const input = Buffer.allocUnsafe(BLOCK_BYTES + data.length).fill(pad);
  for (let index = 0; index < key.length; index++) input[index] = (key[index] as number) ^ pad;
  input.set(data, BLOCK_BYTES);
  // By way of a string, since a digest as a Buffer has memory of its own, which costs as much as the hash.
  return Buffer.from(hash('sha256', input, 'binary'), 'binary');
}
