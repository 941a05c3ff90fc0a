import { type Algorithm, parseAlgorithm } from '../../../src/protocol/digest/arithmetic.ts';
import { decodeText } from '../../../src/protocol/digest/bytes.ts';
import { decodeExtended, parseAuthHeader } from '../../../src/protocol/digest/header.ts';

/** A Digest `Authorization` header that is complete and well formed. Nothing in it is proved yet. */
export interface Credentials {
  /** The decoded name, or its hash under `userhash`. */
  username: string;
  userhash: boolean;
  algorithm: Algorithm;
  qop: 'auth' | 'auth-int';
  realm: string;
  uri: string;
  nonce: string;
  nc: string;
  cnonce: string;
  response: string;
}

const REQUIRED = ['realm', 'uri', 'nonce', 'qop', 'nc', 'cnonce', 'response'] as const;

function readUsername(params: Map<string, string>): string | undefined {
  const plain = params.get('username');
  const extended = params.get('username*');
  if (extended === undefined) return plain && decodeText(plain);
  return plain === undefined ? decodeExtended(extended) : undefined;
}

/** Gives the credentials, or a sentence that says what is wrong with the header. */
export function readCredentials(authorization: string): Credentials | string {
  const [item, ...others] = parseAuthHeader(authorization) ?? [];
  if (item?.scheme !== 'digest' || others.length > 0) return 'The credentials are not a valid Digest header.';
  const { params } = item;
  const value = (name: string): string => params.get(name) ?? '';

  const missing = REQUIRED.find((name) => !params.has(name));
  if (missing) return `The Digest credentials lack "${missing}".`;
  const username = readUsername(params);
  if (!username) return 'The Digest credentials need either "username" or a UTF-8 "username*".';
  const algorithm = parseAlgorithm(params.get('algorithm'));
  if (!algorithm) return 'The Digest "algorithm" is unknown.';
  const qop = value('qop');
  if (qop !== 'auth' && qop !== 'auth-int') return 'The Digest "qop" is unknown.';
  if (!/^[\da-f]{8}$/i.test(value('nc'))) return 'The Digest "nc" must be eight hex digits.';

  return {
    username,
    userhash: value('userhash').toLowerCase() === 'true',
    algorithm,
    qop,
    realm: value('realm'),
    uri: value('uri'),
    nonce: value('nonce'),
    nc: value('nc'),
    cnonce: value('cnonce'),
    response: value('response').toLowerCase(),
  };
}
