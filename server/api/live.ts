import type { FastifyReply, FastifyRequest } from 'fastify';
import { PING_MS } from '../../src/protocol/http.ts';
import { STREAM_HEADERS, type Streams } from '../http/streams.ts';

/** Server-sent events for the page. They say only that something changed; what it was comes by sync. */
export function openLiveStream(streams: Streams, request: FastifyRequest, reply: FastifyReply): void {
  const response = reply.raw;
  function send(event: 'change' | 'device' | 'ping' | 'end'): void {
    // A slow client already has a `change` in its buffer, so further events are dropped.
    if (!response.writableNeedDrain && !response.writableEnded) response.write(`event: ${event}\ndata:\n\n`);
  }

  const isOpen = streams.add(request, {
    onChange: () => send('change'),
    onDeviceChange: () => send('device'),
    onPing: () => send('ping'),
    pingMs: PING_MS,
    end(why) {
      if (why === 'revoked') send('end');
      response.end();
    },
  });
  if (!isOpen) return;
  reply.hijack().raw.writeHead(200, { 'content-type': 'text/event-stream', ...STREAM_HEADERS });
  // Anything may have happened since the reader last looked.
  send('change');
}
