import { ECDH } from 'node:crypto';
import { translatable } from '../../../src/protocol/translatable.ts';
import { Problem } from '../../base/problem.ts';
import type { Settings } from '../../base/settings.ts';
import type { Tables } from '../../db/tables.ts';
import { isPushHost } from './services.ts';

const MAX_ENDPOINT_LENGTH = 4096;
const POINT_BYTES = 65;
const UNCOMPRESSED = 4;
const AUTH_BYTES = 16;

export interface Subscription {
  endpoint: string;
  keys: { p256dh: string; auth: string };
}

/** A browser's subscription as it is stored. Whoever registers one chooses where the server connects to. */
export function checkSubscription(
  { endpoint, keys }: Subscription,
  settings: Pick<Settings, 'pushHosts'>,
): Pick<Tables['devices'], 'endpoint' | 'service' | 'p256dh' | 'auth'> {
  const { origin, pathname, search } = checkEndpoint(endpoint, settings);
  const p256dh = decodeKey(keys.p256dh);
  if (!p256dh || !isPoint(p256dh)) {
    throw refusal('keys.p256dh', `must be a P-256 public key of ${POINT_BYTES} bytes, in base64url`);
  }
  const auth = decodeKey(keys.auth);
  if (auth?.length !== AUTH_BYTES) throw refusal('keys.auth', `must be ${AUTH_BYTES} bytes, in base64url`);
  return {
    endpoint: origin + pathname + search,
    service: origin,
    p256dh: p256dh.toString('base64url'),
    auth: auth.toString('base64url'),
  };
}

function checkEndpoint(endpoint: string, settings: Pick<Settings, 'pushHosts'>): URL {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url?.protocol !== 'https:') throw refusal('endpoint', 'must be an https address');
  if (url.href.length > MAX_ENDPOINT_LENGTH) {
    throw refusal('endpoint', `is longer than ${MAX_ENDPOINT_LENGTH} characters`);
  }
  if (url.username || url.password) throw refusal('endpoint', 'cannot hold a user name or password');
  // Some versions of Edge hand this out in place of a subscription.
  if (url.hostname.endsWith('.invalid')) {
    const message = translatable(
      'This browser has no working push service: it gave the address {host}. Use another browser, such as Chrome or Firefox.',
      { host: url.host },
    );
    throw new Problem(400, message, { field: 'subscription.endpoint' });
  }
  if (!isPushHost(url.host, settings)) {
    const message = translatable(
      'subscription.endpoint is at {host}, which is not a known push service; the operator can allow it in PUSHTRAY_PUSH_HOSTS.',
      { host: url.host },
    );
    throw new Problem(400, message, { field: 'subscription.endpoint' });
  }
  return url;
}

/** Either base64 alphabet, padded or not. Node's own decoder would pass over any other character. */
function decodeKey(text: string): Buffer | undefined {
  return /^[\w+/-]+={0,2}$/.test(text.trim()) ? Buffer.from(text, 'base64') : undefined;
}

function isPoint(bytes: Buffer): boolean {
  if (bytes.length !== POINT_BYTES || bytes[0] !== UNCOMPRESSED) return false;
  try {
    ECDH.convertKey(bytes, 'prime256v1');
    return true;
  } catch {
    return false;
  }
}

function refusal(name: string, cause: string): Problem {
  const field = `subscription.${name}`;
  return new Problem(400, `${field} ${cause}.`, { field });
}
