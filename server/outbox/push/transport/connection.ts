import type { IncomingHttpHeaders } from 'node:http';
import type { Readable, Writable } from 'node:stream';
import { SECOND } from '../../../base/time.ts';

const ANSWER_TIMEOUT_MS = 15 * SECOND;
/** Enough for any service's account of an error. */
const ANSWER_CHARACTERS = 1000;

export interface Post {
  /** With the query, in which Microsoft keeps its token. */
  path: string;
  headers: Record<string, string>;
  body: Uint8Array;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  /** Only its beginning, if it is long. */
  body: string;
}

export interface Connection {
  /** How many requests it may carry at once: 0 when it is closing. */
  readonly streams: number;
  /** Settles once the request's stream is free again, and rejects if no answer came. */
  send(request: Post): Promise<Answer>;
  close(): void;
}

function timeoutError(): Error {
  return new Error(`no answer within ${ANSWER_TIMEOUT_MS / SECOND} seconds`);
}

/** Reads the body into the answer, and gives up on one that is longer than is of any use. */
function collectBody(stream: Readable, answer: Answer): void {
  stream.on('data', (chunk: Buffer) => {
    answer.body += chunk.toString('utf8', 0, ANSWER_CHARACTERS);
    if (answer.body.length >= ANSWER_CHARACTERS) stream.destroy();
  });
}

/** Sends a request's body, and settles once its stream has closed. `listen` tells how its response is heard. */
export function exchange(
  outgoing: Writable,
  body: Uint8Array,
  listen: (
    onResponse: (status: number | undefined, headers: IncomingHttpHeaders, body: Readable) => void,
  ) => void,
): Promise<Answer> {
  return new Promise((resolve, reject) => {
    let answer: Answer | undefined;
    let failure: Error | undefined;
    const timer = setTimeout(() => outgoing.destroy(timeoutError()), ANSWER_TIMEOUT_MS);
    listen((status, headers, incoming) => {
      answer = { status: status ?? 0, headers, body: '' };
      collectBody(incoming, answer);
    });
    outgoing.on('error', (error) => {
      failure = error;
    });
    outgoing.on('close', () => {
      clearTimeout(timer);
      if (answer) resolve(answer);
      else reject(failure ?? new Error('the connection was closed'));
    });
    outgoing.end(body);
  });
}
