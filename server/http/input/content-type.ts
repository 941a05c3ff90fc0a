import type { FastifyRequest } from 'fastify';
import { decodeBytes } from '../../base/text.ts';
import { wholeBody } from './bytes.ts';

/** Such as `application/json`, or empty. */
export function mediaType({ headers }: FastifyRequest): string {
  return headers['content-type']?.split(';', 1)[0]?.trim().toLowerCase() ?? '';
}

export function charsetOf({ headers }: FastifyRequest): string | undefined {
  return /charset\s*=\s*"?([\w-]+)/i.exec(headers['content-type'] ?? '')?.[1];
}

export async function bodyText(request: FastifyRequest): Promise<string> {
  return decodeBytes(await wholeBody(request), charsetOf(request));
}
