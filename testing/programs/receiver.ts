// Stands in for whatever a user's channel leads to.
import { createServer, type IncomingHttpHeaders, type RequestListener, type ServerResponse } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { text as readText } from 'node:stream/consumers';
import { listenOnLoopback } from '../machine.ts';
import { testCertificate } from './certificate.ts';

export interface Received {
  method: string | undefined;
  path: string;
  headers: IncomingHttpHeaders;
  text: string;
  json: Record<string, unknown>;
}

/** A function answers by itself, or never. */
export type Reply =
  { status?: number; headers?: Record<string, string>; json?: object } | ((response: ServerResponse) => void);

export interface Receiver {
  url: string;
  port: number;
  requests: Received[];
  /** For the next requests, in order. After them, `usualReply` answers. */
  replies: Reply[];
  usualReply(request: Received): Reply;
  close(): Promise<void>;
}

export async function startReceiver({ secure = false } = {}): Promise<Receiver> {
  const listener: RequestListener = async (incoming, response) => {
    const { method, url: path = '', headers } = incoming;
    const text = await readText(incoming).catch(() => undefined);
    if (text === undefined) return;
    const request = { method, path, headers, text, json: JSON.parse(text || '{}') };
    receiver.requests.push(request);
    const reply = receiver.replies.shift() ?? receiver.usualReply(request);
    if (typeof reply === 'function') reply(response);
    else response.writeHead(reply.status ?? 200, reply.headers).end(JSON.stringify(reply.json ?? {}));
  };
  const { port, close } = await listenOnLoopback(
    secure ? createSecureServer(testCertificate(), listener) : createServer(listener),
  );
  const url = `${secure ? 'https' : 'http'}://127.0.0.1:${port}`;
  const receiver: Receiver = { url, port, close, requests: [], replies: [], usualReply: () => ({}) };
  return receiver;
}
