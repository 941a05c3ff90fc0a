// A push service that does as little as it can, since it shares the machine with what is being measured.
import { createServer as createHttp1 } from 'node:http';
import { createServer as createHttp2 } from 'node:http2';
import { createServer } from 'node:tls';
import { listenOnLoopback } from '../../testing/machine.ts';
import { testCertificate } from '../../testing/programs/certificate.ts';
import { clock } from '../report.ts';
import { offer } from './child.ts';

const ANSWER_MS = 30;
const MAX_STREAMS = 100;

export interface Tally {
  /** How many pushes each path got. */
  counts: Map<string, number>;
  /** The last body at each path that ends in 00. */
  samples: Map<string, Uint8Array>;
  /** How many pushes got a 503. They count nowhere else. */
  refused: number;
}

const newTally = (): Tally => ({ counts: new Map(), samples: new Map(), refused: 0 });

let tally = newTally();
let toRefuse = 0;
/** The times of the arrivals that nobody has asked about yet, by the first part of their path. */
const arrivals = new Map<string, number[]>();
const watchers = new Map<string, () => void>();

function timesOf(audience: string): number[] {
  if (!arrivals.has(audience)) arrivals.set(audience, []);
  return arrivals.get(audience) ?? [];
}

function arrive(path: string, body: NodeJS.ReadableStream, answer: (status: number) => void): void {
  const chunks: Buffer[] = [];
  body.on('error', () => {});
  body.on('data', (chunk: Buffer) => chunks.push(chunk));
  body.on('end', () => {
    if (toRefuse > 0) {
      toRefuse--;
      tally.refused++;
      setTimeout(answer, ANSWER_MS, 503);
      return;
    }
    tally.counts.set(path, (tally.counts.get(path) ?? 0) + 1);
    if (path.endsWith('00')) tally.samples.set(path, Buffer.concat(chunks));
    const audience = path.slice(1, path.lastIndexOf('/'));
    timesOf(audience).push(clock());
    watchers.get(audience)?.();
    setTimeout(answer, ANSWER_MS, 201);
  });
}

const http1 = createHttp1({ keepAliveTimeout: 0 }, (request, response) =>
  arrive(request.url ?? '', request, (status) => response.writeHead(status).end()),
);
const http2 = createHttp2({ settings: { maxConcurrentStreams: MAX_STREAMS } }).on(
  'stream',
  (stream, headers) =>
    arrive(
      headers[':path'] ?? '',
      stream,
      (status) => stream.destroyed || stream.respond({ ':status': status }, { endStream: true }),
    ),
);
const { key, cert } = testCertificate();
const server = createServer({ key, cert, noDelay: true, ALPNProtocols: ['h2', 'http/1.1'] }, (socket) => {
  (socket.alpnProtocol === 'h2' ? http2 : http1).emit('connection', socket);
});

const api = {
  listen: async (): Promise<number> => (await listenOnLoopback(server)).port,
  /** Resolves with the time by which this many more pushes had come for an audience. */
  arrival: (audience: string, count: number): Promise<number> =>
    new Promise((resolve) => {
      function check(): void {
        if (timesOf(audience).length < count) return;
        watchers.delete(audience);
        resolve(timesOf(audience).splice(0, count)[count - 1] ?? 0);
      }
      watchers.set(audience, check);
      check();
    }),
  refuseNext(count: number): void {
    toRefuse = count;
  },
  /** How many paths have had a push since the tally was last taken. */
  reached: (): number => tally.counts.size,
  takeTally(): Tally {
    const taken = tally;
    tally = newTally();
    return taken;
  },
};
export type ServiceApi = typeof api;
offer(api);
