// What a token looks like, and how it is stored. Those of ntfy and Gotify come by an import, and are never made here.
import { createPrivateKey, createPublicKey } from 'node:crypto';
import { fingerprint, randomText } from '../base/ids.ts';

/** Gotify 2's, which our own follow. */
const SHORT = /[AC][\w.-]{14}/;
const NTFY = /tk_[\w-]{29}/;
/** It ends in an Ed25519 seed. */
const GOTIFY_3 = /(gtfy[ac]\.)([\w-]{43})/;
const ONLY_GOTIFY_3 = new RegExp(`^${GOTIFY_3.source}$`);

/** Some ntfy senders require the prefix `tk_`, so any token may have it. */
export const TOKEN_PATTERN = new RegExp(`^((tk_)?(${SHORT.source}|${GOTIFY_3.source})|${NTFY.source})$`);

/** Lower case only, since some senders change the case of a mail address that contains a token. That leaves 72 bits. */
const ALPHABET = '0123456789abcdefghijklmnopqrstuvwxyz';
/** With a seed after it, this is a private key in PKCS #8 (RFC 8410). */
const SEED_HEADER = Buffer.from('302e020100300506032b657004220420', 'hex');

/** In Gotify's format, which some Gotify senders require. */
export function randomToken(): string {
  return `A${randomText(14, ALPHABET)}`;
}

export function withoutPrefix(token: string): string {
  return token.replace(/^tk_/, '');
}

function publicKeyOf(seed: string): string | undefined {
  const key = Buffer.concat([SEED_HEADER, Buffer.from(seed, 'base64url')]);
  return createPublicKey(createPrivateKey({ key, format: 'der', type: 'pkcs8' })).export({ format: 'jwk' }).x;
}

/** The hash of a token as its issuer keeps it. Gotify 3 keeps the public key in place of the seed. */
export function hashOfKept(kept: string): string {
  return fingerprint(withoutPrefix(kept));
}

/** The hash of a token as a sender gives it. A public key given as a token is taken for a seed, and so opens nothing. */
export function hashOf(token: string): string {
  const [, kind, seed] = ONLY_GOTIFY_3.exec(withoutPrefix(token)) ?? [];
  return hashOfKept(seed ? `${kind}${publicKeyOf(seed)}` : token);
}
