import { Agent, request } from 'node:https';
import type { TLSSocket } from 'node:tls';
import { type Connection, exchange } from './connection.ts';

/** Carries one request at a time, and stays open between them. */
export function openHttp1(origin: string, socket: TLSSocket): Connection {
  // Node keeps a socket alive only for an agent.
  const agent = Object.assign(new Agent({ keepAlive: true }), { createConnection: () => socket });

  return {
    get streams() {
      return socket.writable ? 1 : 0;
    },
    async send({ path, headers, body }) {
      const outgoing = request(origin, { method: 'POST', path, headers, agent });
      return exchange(outgoing, body, (onResponse) =>
        outgoing.on('response', (response) => onResponse(response.statusCode, response.headers, response)),
      );
    },
    close: () => socket.destroy(),
  };
}
