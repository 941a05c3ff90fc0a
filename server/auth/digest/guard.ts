import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { User } from './accounts.ts';
import { createGate, type GuardOptions, type Refusal } from './gate.ts';
import type { DigestUser } from './verifier.ts';

export type { GuardOptions };

/** As much of Fastify's reply as the guard uses, so that its types need no Fastify. */
interface Reply {
  code(status: number): unknown;
  headers(values: Refusal['headers']): unknown;
  send(body: Buffer): unknown;
}

/** Each form sets `request.user`, or else answers the request itself. */
export interface Guard<Found extends DigestUser = DigestUser> {
  /** For `node:http`. Resolves with the user, or with nothing once it has refused. Takes a socket for CONNECT. */
  authenticate(request: IncomingMessage, response: ServerResponse | Duplex): Promise<User<Found> | undefined>;
  /** Middleware for Express. */
  express(request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void): void;
  /** An `onRequest` hook for Fastify. */
  fastify(request: { raw: IncomingMessage }, reply: Reply, done: (error?: Error) => void): void;
  /** Stops watching the credential files. */
  close(): void;
}

function refuseOnSocket(socket: Duplex, { status, headers }: Refusal): void {
  const lines = Object.entries({ ...headers, 'content-length': '0', connection: 'close' }).flatMap(
    ([name, values]) => [values].flat().map((value) => `${name}: ${value}\r\n`),
  );
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n`;
  socket.end(Buffer.from(head, 'latin1'), () => socket.destroy());
}

function setHeaders(response: ServerResponse, headers: Refusal['headers']): void {
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
}

/**
 * Guards a server with HTTP Digest (RFC 7616).
 *
 * @example
 * const guard = createGuard({ realm: 'reports', htdigest: 'users.htdigest' });
 * app.use(guard.express);
 */
export function createGuard<Found extends DigestUser = DigestUser>(
  options: GuardOptions<Found>,
): Guard<Found> {
  const { decide, close } = createGate(options);

  const authenticate: Guard<Found>['authenticate'] = async (request, response) => {
    // Node hands over a socket with no listener for errors, so a reset while we decide would end the process.
    if (!('setHeader' in response)) response.on('error', () => {});
    const decision = await decide(request);
    if ('setHeader' in response) setHeaders(response, decision.headers);
    if ('user' in decision) return Object.assign(request, { user: decision.user }).user;

    if ('setHeader' in response) {
      response.statusCode = decision.status;
      // With a string, Node would encode the headers as UTF-8 too, and so garble a realm beyond ASCII.
      response.end(Buffer.from(decision.body));
    } else refuseOnSocket(response, decision);
    return undefined;
  };

  return {
    authenticate,
    express(request, response, next): void {
      authenticate(request, response).then((user) => user && next(), next);
    },
    // With a callback, a refusal stops the request for certain. An async hook goes on if the client hangs up.
    fastify(request, reply, done): void {
      decide(request.raw).then((decision) => {
        reply.headers(decision.headers);
        if ('user' in decision) {
          Object.assign(request, { user: decision.user });
          done();
        } else {
          reply.code(decision.status);
          reply.send(Buffer.from(decision.body));
        }
      }, done);
    },
    close,
  };
}
