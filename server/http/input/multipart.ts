import { on } from 'node:events';
import { Readable } from 'node:stream';
import { Busboy } from '@fastify/busboy';
import type { FastifyRequest } from 'fastify';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { Problem } from '../../base/problem.ts';
import { decodeBytes } from '../../base/text.ts';
import { type Bytes, bodyBytes, collect } from './bytes.ts';
import type { Pair } from './form.ts';

const MAX_PARTS = 100;

export interface Part {
  name: string;
  /** Present if the part came from a file. */
  filename: string | undefined;
  bytes: Bytes;
}

async function* partsOf(request: FastifyRequest): AsyncGenerator<Part> {
  const headers = { 'content-type': request.headers['content-type'] ?? '' };
  const parser = new Busboy({ headers, isPartAFile: () => true });
  const input = Readable.from(bodyBytes(request, LIMITS.fileBytes + LIMITS.requestBytes));
  const open = new Set<Readable>();
  const fail = (error: Error): void => {
    for (const stream of [...open, parser]) stream.destroy(error);
  };
  parser.on('file', (_name, stream) => open.add(stream.on('error', () => {}))).on('error', fail);
  const parts = on(parser, 'file', { close: ['finish'] });
  input.on('error', fail).pipe(parser);
  try {
    for await (const [name = '', bytes, filename] of parts) yield { name, filename, bytes };
  } finally {
    input.destroy();
  }
}

/** Gives the text fields. `take` sees each part that came from a file first, and says whether it used it. */
export async function readMultipart(
  request: FastifyRequest,
  take: (part: Part) => Promise<boolean>,
): Promise<Pair[]> {
  const pairs: Pair[] = [];
  let room = LIMITS.requestBytes;
  let parts = 0;
  try {
    for await (const part of partsOf(request)) {
      if (++parts > MAX_PARTS) throw new Problem(413, `A form has at most ${MAX_PARTS} parts.`);
      if (part.filename && (await take(part))) continue;
      const bytes = await collect(part.bytes);
      room -= bytes.length;
      if (room < 0) throw new Problem(413, "A form's text is at most 1 MiB.");
      pairs.push([part.name, decodeBytes(bytes)]);
    }
  } catch (error) {
    if (!/multipart|boundary|malformed|terminated early/i.test(String(error)) || error instanceof Problem)
      throw error;
    throw new Problem(400, `The form cannot be read. ${(error as Error).message}.`);
  }
  return pairs;
}
