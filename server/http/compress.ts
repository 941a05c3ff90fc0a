import { pipeline, Readable } from 'node:stream';
import { promisify } from 'node:util';
import { createGzip, gzip } from 'node:zlib';
import type { FastifyReply, FastifyRequest } from 'fastify';

/** Less than this fits in a packet or two as it is. */
const WORTHWHILE_CHARACTERS = 2000;
const GZIP = { level: 3 };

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
  const isLong =
    payload instanceof Readable || (typeof payload === 'string' && payload.length >= WORTHWHILE_CHARACTERS);
  if (!isLong || !accepts(request, 'gzip')) return payload;
  reply.headers({ 'content-encoding': 'gzip', vary: 'accept-encoding' });
  if (typeof payload === 'string') return promisify(gzip)(payload, GZIP);
  // The callback can ignore errors: Fastify gets them from the returned stream.
  return pipeline(payload, createGzip(GZIP), () => {});
}
