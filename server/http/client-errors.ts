// What to do when Node's parser gives up on a connection.
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import { Problem } from '../base/problem.ts';
import { refuseOnSocket } from './problems.ts';
import { retryMended } from './raw-address.ts';

const KNOWN: Record<string, [number, string]> = {
  HPE_HEADER_OVERFLOW: [431, 'The address and headers are at most 16 KiB together.'],
  HPE_INVALID_URL: [400, 'The address has a character that must be escaped.'],
  HPE_INVALID_CONSTANT: [400, 'This is not valid HTTP. If the address has a space, write it as %20.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request took too long to arrive.'],
};
const NO_LENGTH = 'A body needs a Content-Length header, or chunked encoding.';

export interface ClientErrors {
  handle(error: { code: string; rawPacket?: unknown }, socket: Socket): void;
  /** Call before acting on a request. It throws if that has been refused, and otherwise it no longer can be. */
  commitTo(request: IncomingMessage): void;
}

export function watchClientErrors(server: Server, log: Logger): ClientErrors {
  const latest = new WeakMap<Socket, ServerResponse>();
  const fates = new WeakMap<IncomingMessage, Problem | 'committed'>();
  /** The parser repeats its complaint for all that follows, and once more when the request's time is up. */
  const settled = new WeakSet<Socket>();
  server.prependListener('request', ({ socket }, response) => latest.set(socket, response));

  return {
    commitTo(request) {
      const fate = fates.get(request);
      if (fate instanceof Problem) throw fate;
      fates.set(request, 'committed');
    },

    handle({ code, rawPacket }, socket) {
      if (!socket.writable) return void socket.destroy();
      if (settled.has(socket)) return;
      settled.add(socket);
      const pending = latest.get(socket)?.writableFinished === false ? latest.get(socket) : undefined;
      const isRawAddress = code === 'HPE_INVALID_URL' && !pending && Buffer.isBuffer(rawPacket);
      if (isRawAddress && retryMended(server, socket, rawPacket)) return;

      const request = pending?.req;
      const hasLength = request?.headers['content-length'] ?? request?.headers['transfer-encoding'];
      // Stray bytes after a whole request do not undo it: it gets its own answer, and is the last.
      if (request?.complete && (hasLength || fates.has(request) || pending?.headersSent)) {
        return void pending?.once('finish', () => socket.end());
      }
      const known = request?.complete ? ([400, NO_LENGTH] as const) : KNOWN[code];
      const problem = new Problem(known?.[0] ?? 400, known?.[1] ?? `This is not valid HTTP (${code}).`);
      if (request) fates.set(request, problem);
      log.info(
        { status: problem.status, ip: socket.remoteAddress, reason: problem.message },
        'A request was refused',
      );
      refuseOnSocket(socket, problem);
    },
  };
}
