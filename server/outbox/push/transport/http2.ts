import { once } from 'node:events';
import { type ClientHttp2Session, connect } from 'node:http2';
import type { TLSSocket } from 'node:tls';
import { SECOND } from '../../../base/time.ts';
import { type Connection, exchange } from './connection.ts';

const PING_MS = 5 * SECOND;

/** Waits for the service's settings, so that not even the first requests exceed its limit of streams. */
export async function openHttp2(origin: string, socket: TLSSocket, signal: AbortSignal): Promise<Connection> {
  const session = connect(origin, { createConnection: () => socket, settings: { enablePush: false } });
  const close = (error?: Error): void => {
    session.destroy(error);
    // The session waits for its last bytes to be written, which on a dead connection is never.
    socket.destroy();
  };
  let limit = 0;
  session.on('error', () => close());
  session.on('remoteSettings', ({ maxConcurrentStreams = 1 }) => {
    // Where it is 0, Node holds a request back until the limit rises or the request times out.
    limit = Math.max(1, maxConcurrentStreams);
  });
  try {
    session.once('close', () => session.emit('error', new Error('the connection was closed')));
    await once(session, 'remoteSettings', { signal });
  } catch (error) {
    close();
    throw error;
  }
  watchWithPings(session, () => close(new Error('the connection went dead')));

  return {
    get streams() {
      return session.closed || session.destroyed ? 0 : limit;
    },
    async send({ path, headers, body }) {
      const stream = session.request({ ':method': 'POST', ':path': path, ...headers });
      return exchange(stream, body, (onResponse) =>
        stream.on('response', (received) => onResponse(received[':status'], received, stream)),
      );
    },
    close,
  };
}

/** A router that forgets a connection tells neither end, and each request on it would wait out its time. */
function watchWithPings(session: ClientHttp2Session, onDead: () => void): void {
  let answered = true;
  const timer = setInterval(() => {
    if (!answered) return onDead();
    if (session.closed || session.destroyed) return;
    answered = false;
    session.ping(() => {
      answered = true;
    });
  }, PING_MS);
  session.once('close', () => clearInterval(timer));
}
