import type { FastifyRequest } from 'fastify';
import { quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes, type Label } from '../../base/text.ts';
import { wholeBody } from './bytes.ts';

/** Such as `application/json`, or empty. */
export function mediaType({ headers }: FastifyRequest): string {
  return headers['content-type']?.split(';', 1)[0]?.trim().toLowerCase() ?? '';
}

function refuseCharset(charset: string): never {
  throw new Problem(415, `The charset ${quote(charset)} is unknown: send UTF-8.`, { field: 'Content-Type' });
}

/** Text in an unknown charset is refused, unless `onUnknown` takes note of it instead. */
export function labelOf({ headers }: FastifyRequest, onUnknown: Label['onUnknown'] = refuseCharset): Label {
  return { charset: /charset\s*=\s*["']?([\w.:-]+)/i.exec(headers['content-type'] ?? '')?.[1], onUnknown };
}

/**
 * Fastify refuses a Content-Type such as "json" or "application/json; utf-8", so this keeps only a valid
 * type, the charset and the boundary.
 */
export function mendContentType(request: FastifyRequest): void {
  const { headers } = request.raw;
  const label = headers['content-type'] ?? '';
  const type = /^\s*([\w.+-]+\/[\w.+-]+)\s*(?:[;,]|$)/.exec(label)?.[1];
  if (!type) return void delete headers['content-type'];
  const { charset } = labelOf(request);
  const boundary = /\bboundary\s*=\s*"?([^";\\]*)/i.exec(label)?.[1]?.trimEnd();
  headers['content-type'] = [type, charset && `charset="${charset}"`, boundary && `boundary="${boundary}"`]
    .filter(Boolean)
    .join('; ');
}

export async function bodyText(
  request: FastifyRequest,
  label = labelOf(request),
  limit?: number,
): Promise<string> {
  return decodeBytes(await wholeBody(request, limit), label);
}
