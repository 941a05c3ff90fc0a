import { createPublicKey, verify } from 'node:crypto';

export interface Vapid {
  /** The sender's public key, in base64url. */
  key: string;
  token: string;
  aud: string;
  exp: number;
  sub: string;
}

const MAX_LIFETIME_MS = 24 * 60 * 60 * 1000;

/** Reads an RFC 8292 Authorization header. Undefined unless the key that it names signed its token. */
export function readVapid(authorization: string): Vapid | undefined {
  const [, token = '', key = ''] = /^vapid t=([\w.-]+), ?k=([\w-]+)$/.exec(authorization) ?? [];
  const [header = '', claims = '', signature = ''] = token.split('.');
  const decode = (part: string): Buffer => Buffer.from(part, 'base64url');
  try {
    const [x, y] = [1, 33].map((start) => decode(key).toString('base64url', start, start + 32));
    const publicKey = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
    const signed = Buffer.from(`${header}.${claims}`);
    if (JSON.parse(decode(header).toString()).alg !== 'ES256') return undefined;
    if (!verify('sha256', signed, { key: publicKey, dsaEncoding: 'ieee-p1363' }, decode(signature)))
      return undefined;
    return { ...JSON.parse(decode(claims).toString()), key, token };
  } catch {
    return undefined;
  }
}

/** Why the strictest of the real services would refuse these claims, if it would. */
export function faultInClaims({ aud, exp, sub }: Vapid, origin: string, now: number): string | undefined {
  if (aud !== origin) return `The token's audience is ${aud}, not ${origin}`;
  if (!(exp * 1000 > now)) return 'The token has expired';
  if (exp * 1000 > now + MAX_LIFETIME_MS) return 'The token lasts longer than 24 hours';
  if (!/^(mailto:|https:\/\/)[^\s<>]+$/.test(sub) || sub.includes('localhost'))
    return `The token's subject ${sub} is no contact`;
  return undefined;
}
