import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { decodeBytes } from '../../base/text.ts';

/** Gives nothing past the limit, since a pipe may never end. */
async function readUpTo(limit: number, stream: Readable): Promise<Buffer<ArrayBuffer> | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of stream) {
    length += chunk.length;
    if (length > limit) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function readPipe(pipe: Readable): Promise<string> {
  // UTF-16 and colour codes take more room than the text that they carry.
  const bytes = await readUpTo(LIMITS.requestBytes, pipe);
  const text = bytes && decodeBytes(bytes).trimEnd();
  if (text !== undefined && Buffer.byteLength(text) <= LIMITS.bodyBytes) return text;
  throw new Error(`The text is over ${LIMITS.bodyBytes / 1024} KiB. Shorten it with tail, or use --file.`);
}

export async function readAttachment(path: string): Promise<File> {
  const bytes = await readUpTo(LIMITS.fileBytes, createReadStream(path)).catch((cause: Error) => {
    throw new Error(`Cannot read ${path}: ${/: ([^,]+)/.exec(cause.message)?.[1]}.`, { cause });
  });
  if (!bytes) throw new Error(`${path} is over ${LIMITS.fileBytes / 1024 / 1024} MiB.`);
  return new File([bytes], basename(path));
}
