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

export async function bodyText(
  request: FastifyRequest,
  label = labelOf(request),
  limit?: number,
): Promise<string> {
  return decodeBytes(await wholeBody(request, limit), label);
}
