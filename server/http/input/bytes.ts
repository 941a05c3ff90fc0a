import { Readable } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import { LIMITS, MIB } from '../../../src/protocol/limits.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { Problem } from '../../base/problem.ts';

export type Bytes = AsyncIterable<Buffer>;

function tooLarge(limit: number): Problem {
  return new Problem(
    413,
    translatable('This request can be at most {count} MiB, compressed or not.', {
      count: Math.floor(limit / MIB),
    }),
  );
}

async function* upTo(limit: number, source: Bytes): Bytes {
  let length = 0;
  for await (const chunk of source) {
    length += chunk.length;
    if (length > limit) throw tooLarge(limit);
    yield chunk;
  }
}

/** The body as it was sent. Stopping early leaves the socket open, so that the refusal can be read. */
export function sentBytes(request: FastifyRequest, limit: number): Bytes {
  if (Number(request.headers['content-length']) > limit) throw tooLarge(limit);
  if (request.signedBody) return Readable.from([request.signedBody]);
  return upTo(limit, request.raw.iterator({ destroyOnReturn: false }));
}

async function* decompress(source: Bytes, encoding: string): Bytes {
  const input = Readable.from(source);
  const output = encoding === 'br' ? createBrotliDecompress() : createUnzip();
  try {
    yield* input.on('error', (error) => output.destroy(error)).pipe(output);
  } catch (error) {
    if (!/^(Z_|ERR__ERROR_)/.test(String((error as NodeJS.ErrnoException).code))) throw error;
    throw new Problem(400, `The body is not valid ${encoding}: ${(error as Error).message}.`);
  } finally {
    input.destroy();
  }
}

/** The body, decompressed. The limit holds both before and after. */
export function bodyBytes(request: FastifyRequest, limit: number = LIMITS.requestBytes): Bytes {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  const sent = sentBytes(request, limit);
  // Some senders write their character set here.
  if (/^(identity|utf-?8)$/.test(encoding)) return sent;
  if (/^((x-)?gzip|deflate|br)$/.test(encoding)) return upTo(limit, decompress(sent, encoding));
  throw new Problem(415, 'Content-Encoding must be gzip, deflate or br.', { field: 'Content-Encoding' });
}

export async function collect(source: Bytes, limit: number = LIMITS.requestBytes): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of upTo(limit, source)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** The whole body. A small body has usually arrived already, and is then read without a stream's overhead. */
export async function wholeBody(request: FastifyRequest, limit?: number): Promise<Buffer> {
  const { raw, headers } = request;
  const isHere = raw.readableLength > 0 && raw.readableLength === Number(headers['content-length']);
  return isHere && !headers['content-encoding'] ? raw.read() : collect(bodyBytes(request, limit));
}

/** Reads a little over `length` bytes, or fewer if that is all. `all` then gives everything from the start. */
export async function peek(source: Bytes, length: number): Promise<{ head: Buffer; all: Bytes }> {
  const iterator = source[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  for (let read = 0; read <= length; ) {
    const { done, value } = await iterator.next();
    if (done) break;
    chunks.push(value);
    read += value.length;
  }
  const head = Buffer.concat(chunks);
  async function* all(): Bytes {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}
