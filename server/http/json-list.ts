import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';

/** An answer up to this long is sent in one piece, with its length. */
const WHOLE_CHARACTERS = 100_000;

async function* toJson(name: string, batches: AsyncIterable<unknown[]>): AsyncGenerator<string> {
  yield `{${JSON.stringify(name)}:[`;
  let separator = '';
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    yield separator + JSON.stringify(batch).slice(1, -1);
    separator = ',';
    // With SQLite and a quick client nothing else here would let other requests in.
    await nextTurn();
  }
  yield ']}';
}

/** The whole text if it is short, and else a stream of it. */
async function toBody(pieces: AsyncGenerator<string>): Promise<string | Readable> {
  let start = '';
  while (start.length <= WHOLE_CHARACTERS) {
    const { done, value } = await pieces.next();
    if (done) return start;
    start += value;
  }
  const stream = Readable.from(pieces, { objectMode: false });
  stream.unshift(start);
  return stream;
}

/**
 * Answers with `{ [name]: [...] }`, and takes batches only as fast as the client reads. A failure at the
 * start is answered as usual. A later one cuts the connection, so that no client takes a part for the whole.
 */
export async function sendList(
  reply: FastifyReply,
  name: string,
  batches: AsyncIterable<unknown[]>,
): Promise<void> {
  const body = await toBody(toJson(name, batches));
  await reply.type('application/json; charset=utf-8').send(body);
}
