import { getVapidHeaders } from 'web-push';
import { HOUR } from '../../base/time.ts';

/** A token lasts for 12 hours. Apple wants a new one at most hourly. */
const REUSE_MS = 6 * HOUR;
const KEPT_TOKENS = 1000;

/** Gives the Authorization header for one service and key pair. */
export type Authorize = (service: string, publicKey: string, privateKey: string) => string;

/** Signing a token costs more than all the rest of a push, so they are kept. */
export function createAuthorizer(contact: string): Authorize {
  const tokens = new Map<string, { header: string; signedAt: number }>();
  return (service, publicKey, privateKey) => {
    const name = `${service} ${publicKey}`;
    const kept = tokens.get(name);
    // A clock that was set back leaves a token that lasts too long, which is refused like an expired one.
    if (kept && Math.abs(Date.now() - kept.signedAt) < REUSE_MS) return kept.header;
    const header = getVapidHeaders(service, contact, publicKey, privateKey, 'aes128gcm').Authorization;
    if (tokens.size === KEPT_TOKENS) tokens.clear();
    tokens.set(name, { header, signedAt: Date.now() });
    return header;
  };
}
