// How events are written: as lines of an answer that stays open, or as the frames of a WebSocket.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import { abridge } from '../../../base/long-text.ts';
import { Problem } from '../../../base/problem.ts';
import { STREAM_HEADERS } from '../../../http/streams.ts';
import type { Event } from '../replies.ts';

/** Go's default limit on a line. At a longer line, ntfy's command-line client silently stops reading. */
const GO_LINE_BYTES = 64 * 1024;
/** The limit on incoming frames, which are ignored. Some listeners send "ping" as text. */
const INCOMING_BYTES = 1024;
/** Two pings may go out in quick succession, when the first has waited behind a backlog. */
const UNANSWERED_PINGS = 2;

export interface EventSink {
  /** Resolves once the event has left this process, or the connection has closed. */
  send(event: Event): Promise<unknown>;
  end(): void;
}

const texts = new WeakMap<Event, string>();

/** Many listeners may be sent the same event. */
function toJson(event: Event): string {
  const text = texts.get(event) ?? JSON.stringify(event);
  texts.set(event, text);
  return text;
}

function toLine(event: Event, { headers }: FastifyRequest): string {
  const line = toJson(event);
  const isTooLong =
    headers['user-agent']?.startsWith('Go-http-client') && Buffer.byteLength(line) >= GO_LINE_BYTES;
  return isTooLong ? JSON.stringify({ ...event, message: abridge(event.message ?? '') }) : line;
}

interface LineFormat {
  type: string;
  write(event: Event, request: FastifyRequest): string;
}

export const LINE_FORMATS = {
  json: { type: 'application/x-ndjson', write: toLine },
  sse: {
    type: 'text/event-stream',
    write: (event) =>
      `${event.event.startsWith('message') ? '' : `event: ${event.event}\n`}data: ${toJson(event)}\nid: ${event.id}\n`,
  },
  raw: { type: 'text/plain', write: ({ title = '', message = title }) => message.replaceAll('\n', ' ') },
} satisfies Record<string, LineFormat>;

export function openLines(
  { type, write }: LineFormat,
  request: FastifyRequest,
  reply: FastifyReply,
): EventSink {
  const response = reply.hijack().raw;
  reply.headers({ ...STREAM_HEADERS, 'content-type': `${type}; charset=utf-8` });
  for (const [name, value] of Object.entries(reply.getHeaders())) response.setHeader(name, value ?? '');
  return {
    send: (event) => new Promise((resolve) => response.write(`${write(event, request)}\n`, resolve)),
    end: () => response.end(),
  };
}

/** No CORS guards a WebSocket, and a browser may add a remembered password to one that another site opens. */
export function assertWebSocket({ headers, caller, host }: FastifyRequest, appUrl: string): void {
  if (headers.upgrade?.toLowerCase() !== 'websocket') {
    const message =
      'This address is for WebSockets. A proxy must pass on the headers Upgrade and Connection.';
    throw new Problem(400, message, { field: 'upgrade' });
  }
  const isOwn = [undefined, `http://${host}`, `https://${host}`, new URL(appUrl).origin].includes(
    headers.origin,
  );
  if (!isOwn && !caller.token) throw new Problem(403, 'A request from another site needs a token.');
}

function toSink(socket: WebSocket): EventSink {
  let unanswered = 0;
  socket.on('error', () => socket.terminate());
  socket.on('pong', () => {
    unanswered = 0;
  });
  return {
    send: (event) =>
      new Promise((resolve) => {
        // Home Assistant's client fails on an event that it does not know, but not on a further field.
        if (event.event === 'escalation')
          return socket.send(JSON.stringify({ ...event, event: 'keepalive' }), resolve);
        if (event.event !== 'keepalive') return socket.send(toJson(event), resolve);
        if (++unanswered > UNANSWERED_PINGS) socket.terminate();
        socket.ping(undefined, undefined, resolve);
      }),
    end: () => socket.close(1000),
  };
}

/**
 * Takes the connection over from within a route, and gives nothing if the handshake is refused. Node's
 * `upgrade` event would also get the publishes of Java and `curl --http2`, which offer h2c, and would not
 * read their bodies.
 */
export async function openWebSocket(
  { raw }: FastifyRequest,
  reply: FastifyReply,
): Promise<EventSink | undefined> {
  const { WebSocketServer } = await import('ws');
  reply.hijack();
  // Detaches Node's HTTP parser from the socket.
  raw.socket.removeAllListeners('data').removeAllListeners('end');
  const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: INCOMING_BYTES });
  let sink: EventSink | undefined;
  server.handleUpgrade(raw, raw.socket, Buffer.alloc(0), (socket) => {
    sink = toSink(socket);
  });
  return sink;
}
