import { on } from 'node:events';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { FastifyRequest } from 'fastify';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes, type Label } from '../../base/text.ts';
import { type Bytes, bodyBytes, collect } from './bytes.ts';
import type { Pair } from './form.ts';

const MAX_PARTS = 100;
const PART_HEADERS = { headerPairs: 20, headerSize: 4096 };

export interface Part {
  name: string;
  /** Present if the part came from a file. */
  filename: string | undefined;
  bytes: Bytes;
}

async function* partsOf(request: FastifyRequest): AsyncGenerator<Part> {
  const { Busboy } = await import('@fastify/busboy');
  const headers = { 'content-type': request.headers['content-type'] ?? '' };
  const parser = new Busboy({
    headers,
    isPartAFile: () => true,
    limits: { parts: MAX_PARTS, ...PART_HEADERS },
  });
  const input = Readable.from(bodyBytes(request, LIMITS.fileBytes + LIMITS.requestBytes));
  const open = new Set<Readable>();
  const fail = (error: Error): void => {
    for (const stream of [...open, parser]) stream.destroy(error);
  };
  parser.on('file', (_name, stream) => open.add(stream.on('error', () => {}))).on('error', fail);
  parser.on('partsLimit', () => fail(new Problem(413, `A form has at most ${MAX_PARTS} parts.`)));
  const parts = on(parser, 'file', { close: ['finish'] });
  input.on('error', fail).pipe(parser);
  try {
    for await (const [name = '', stream, filename] of parts) {
      yield { name, filename, bytes: stream.iterator({ destroyOnReturn: false }) };
      // The parser emits the next part only once this one has been read to its end.
      await finished(stream.resume());
    }
  } finally {
    input.destroy();
  }
}

/** Gives the text fields. `take` sees each part that came from a file first, and says whether it dealt with it. */
export async function readMultipart(
  request: FastifyRequest,
  label: Label,
  take: (part: Part) => Promise<boolean>,
): Promise<Pair[]> {
  const pairs: Pair[] = [];
  try {
    for await (const part of partsOf(request)) {
      if (part.filename && (await take(part))) continue;
      pairs.push([part.name, decodeBytes(await collect(part.bytes, LIMITS.fileBytes), label)]);
    }
  } catch (error) {
    if (!/multipart|boundary|malformed|terminated early/i.test(String(error)) || error instanceof Problem)
      throw error;
    throw new Problem(400, `The form cannot be read. ${(error as Error).message}.`);
  }
  return pairs;
}
