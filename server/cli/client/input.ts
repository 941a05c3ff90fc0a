import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { LIMITS, MIB } from '../../../src/protocol/limits.ts';
import { abridge, isTooLong } from '../../base/long-text.ts';
import { decodeBytes } from '../../base/text.ts';

/** A pipe may never end. */
const MOST_PIPED_BYTES = 1024 ** 3;

/**
 * The server stores a long text as a file. If the text is too long even for a file, only its start and end
 * are sent.
 */
export async function readPipe(pipe: Readable): Promise<string> {
  const chunks: Buffer[] = [];
  let [length, dropped] = [0, 0];
  for await (const chunk of pipe as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    length += chunk.length;
    while (length - dropped > LIMITS.fileBytes)
      dropped += chunks.splice(chunks.length >> 1, 1)[0]?.length ?? 0;
    if (length > MOST_PIPED_BYTES) throw new Error('The text is over 1 GiB. Shorten it with tail.');
  }
  const text = decodeBytes(Buffer.concat(chunks));
  if (dropped === 0 && Buffer.byteLength(text) <= LIMITS.fileBytes)
    return isTooLong(text) ? text : text.trimEnd();
  console.error(`The text is over ${LIMITS.fileBytes / MIB} MiB, so only its start and its end are sent.`);
  return abridge(text);
}

export async function readAttachment(path: string): Promise<File> {
  // One byte past the limit and no more, since a path such as /dev/zero never ends.
  const bytes = await buffer(createReadStream(path, { end: LIMITS.fileBytes })).catch((cause: Error) => {
    throw new Error(`Cannot read ${path}: ${/: ([^,]+)/.exec(cause.message)?.[1]}.`, { cause });
  });
  if (bytes.length > LIMITS.fileBytes) throw new Error(`${path} is over ${LIMITS.fileBytes / MIB} MiB.`);
  return new File([bytes], basename(path));
}
