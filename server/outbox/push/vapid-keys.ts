import { createECDH, createPrivateKey, type ECDH } from 'node:crypto';
import { generateVAPIDKeys } from 'web-push';
import type { Reader, Transaction } from '../../db/database.ts';
import type { Tables } from '../../db/tables.ts';

const PRIVATE_KEY_BYTES = 32;
/** Either base64 alphabet: 32 bytes take 43 characters, and a public key's 65 take 87. */
const PRIVATE_KEY = /(?<![\w+/-])[\w+/-]{43}(?![\w+/-])/g;
const PUBLIC_KEY = /(?<![\w+/-])[\w+/-]{87}(?![\w+/-])/;

type Pair = Pick<Tables['vapid_keys'], 'public_key' | 'private_key'>;

function newestKey({ sql }: Reader): Promise<Tables['vapid_keys'] | undefined> {
  return sql.selectFrom('vapid_keys').selectAll().orderBy('created_at', 'desc').limit(1).executeTakeFirst();
}

/** The public key that new subscriptions are made with. */
export async function currentVapidKey(reader: Reader): Promise<string> {
  const key = await newestKey(reader);
  if (!key) throw new Error('The database has no VAPID key.');
  return key.public_key;
}

function pairOf(curve: ECDH): Pair {
  // Node drops leading zeros, which one key in 256 has.
  const padded = curve.getPrivateKey('hex').padStart(PRIVATE_KEY_BYTES * 2, '0');
  return {
    public_key: curve.getPublicKey('base64url'),
    private_key: Buffer.from(padded, 'hex').toString('base64url'),
  };
}

export function generatePair(): Pair {
  const { publicKey, privateKey } = generateVAPIDKeys();
  return { public_key: publicKey, private_key: privateKey };
}

function findPrivateKey(text: string): string | undefined {
  if (!text.includes('-----BEGIN')) {
    const [first, ...others] = text.match(PRIVATE_KEY) ?? [];
    return others.length === 0 ? first : /"d"\s*:\s*"([^"]+)"/.exec(text)?.[1];
  }
  const { crv, d } = createPrivateKey(text).export({ format: 'jwk' });
  return crv === 'P-256' ? d : undefined;
}

/** Finds a pair in whatever text another tool has saved it in. The private key is enough. */
export function parsePair(text: string): Pair {
  const curve = createECDH('prime256v1');
  try {
    curve.setPrivateKey(findPrivateKey(text) ?? '', 'base64');
  } catch {
    throw new Error('Found no single P-256 private key there: it is 43 characters of base64url, or PEM.');
  }
  const given = PUBLIC_KEY.exec(text)?.[0];
  if (given && !curve.getPublicKey().equals(Buffer.from(given, 'base64'))) {
    throw new Error('The public key does not belong to the private key.');
  }
  return pairOf(curve);
}

/** Makes a pair the current one. Earlier ones stay, to serve the devices that subscribed with them. */
export async function addVapidKey(tx: Transaction, pair: Pair, now: number): Promise<void> {
  const created_at = Math.max(now, ((await newestKey(tx))?.created_at ?? 0) + 1);
  await tx.sql
    .insertInto('vapid_keys')
    .values({ ...pair, created_at })
    .onConflict((conflict) => conflict.column('public_key').doUpdateSet({ created_at }))
    .execute();
}

export async function ensureVapidKey(tx: Transaction, now: number): Promise<void> {
  if (!(await newestKey(tx))) await addVapidKey(tx, generatePair(), now);
}
