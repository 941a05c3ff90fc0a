import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import type { Event } from '../server/parts/ntfy/replies.ts';
import type { Api } from './api.ts';

/** What a listener in ntfy's manner has got so far. */
class Heard {
  readonly lines: string[] = [];
  isOver = false;

  get events(): Event[] {
    return this.lines.map((line) => JSON.parse(line));
  }

  get texts(): string[] {
    return this.events.flatMap(({ event, message = '' }) => (event === 'message' ? message : []));
  }
}

/** Reads an answer line by line until the end of the test, and resolves with its first line. */
export async function hear(
  as: Api,
  path: string,
  headers = {},
): Promise<Heard & { headers: Headers; leave(): void }> {
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const response = await as.fetch(path, { headers, signal: leaving.signal });
  if (!response.ok) throw new Error(`Listening got ${response.status}: ${await response.text()}`);
  const heard = Object.assign(new Heard(), { headers: response.headers, leave: () => leaving.abort() });
  const lines = createInterface(Readable.fromWeb(response.body as ReadableStream));
  const end = (): void => void Object.assign(heard, { isOver: true });
  await once(
    lines
      .on('line', (line) => heard.lines.push(line))
      .on('close', end)
      .on('error', end),
    'line',
  );
  return heard;
}

export async function hearSocket(
  url: string,
  options: WebSocket.ClientOptions = {},
): Promise<Heard & { socket: WebSocket }> {
  const socket = new WebSocket(url.replace('http', 'ws'), options);
  onTestFinished(() => socket.terminate());
  const heard = Object.assign(new Heard(), { socket });
  socket.on('close', () => Object.assign(heard, { isOver: true }));
  await once(
    socket.on('message', (frame) => heard.lines.push(String(frame))),
    'message',
  );
  return heard;
}

export async function poll(as: Api, path: string, headers: Record<string, string> = {}): Promise<Heard> {
  const { status, text } = await as.call('GET', path, undefined, { poll: '1', ...headers });
  if (status !== 200) throw new Error(`Polling got ${status}: ${text}`);
  return Object.assign(new Heard(), { lines: text.split('\n').slice(0, -1) });
}
