// Answers the connections on which Node's HTTP parser reports an error.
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
  /**
   * Call before acting on a request. Throws if it was already refused; otherwise a later parser error cannot
   * refuse it.
   */
  commitTo(request: IncomingMessage): void;
}

export function watchClientErrors(server: Server, log: Logger): ClientErrors {
  const latest = new WeakMap<Socket, ServerResponse>();
  const outcomes = new WeakMap<IncomingMessage, Problem | 'committed'>();
  /**
   * Sockets already dealt with. The parser repeats its error for all further data, and again at the request
   * timeout.
   */
  const settled = new WeakSet<Socket>();
  server.prependListener('request', ({ socket }, response) => latest.set(socket, response));

  return {
    commitTo(request) {
      const outcome = outcomes.get(request);
      if (outcome instanceof Problem) throw outcome;
      outcomes.set(request, 'committed');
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
      // Stray bytes after a complete request do not cancel it: it is answered, and the connection then closes.
      if (request?.complete && (hasLength || outcomes.has(request) || pending?.headersSent)) {
        return void pending?.once('finish', () => socket.end());
      }
      const known = request?.complete ? ([400, NO_LENGTH] as const) : KNOWN[code];
      const problem = new Problem(known?.[0] ?? 400, known?.[1] ?? `This is not valid HTTP (${code}).`);
      if (request) outcomes.set(request, problem);
      log.info(
        { status: problem.status, ip: socket.remoteAddress, reason: problem.message },
        'A request was refused',
      );
      refuseOnSocket(socket, problem);
    },
  };
}
