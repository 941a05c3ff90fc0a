import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** Less than this fits in a packet or two as it is. */
const WORTHWHILE_CHARACTERS = 2000;

export function accepts({ headers }: FastifyRequest, encoding: string): boolean {
  return String(headers['accept-encoding'])
    .toLowerCase()
    .split(',')
    .map((offer) => offer.split(';').map((part) => part.trim()))
    .some(([name, weight = '']) => name === encoding && !/^q=0(\.0*)?$/.test(weight));
}

/** An `onSend` hook, for routes whose answers can be long. */
export async function compress(
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
): Promise<unknown> {
  if (typeof payload !== 'string' || payload.length < WORTHWHILE_CHARACTERS || !accepts(request, 'gzip')) {
    return payload;
  }
  reply.headers({ 'content-encoding': 'gzip', vary: 'accept-encoding' });
  return promisify(gzip)(payload, { level: 3 });
}
