import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { constants, createSecureServer, type Http2ServerRequest, type Http2ServerResponse } from 'node:http2';
import { createServer } from 'node:https';
import type { Server } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { type Listener, listenOnLoopback } from '../machine.ts';
import { testCertificate } from '../programs/certificate.ts';
import { Channel } from './channel.ts';
import { Subscriber } from './subscriber.ts';
import { faultInClaims, readVapid, type Vapid } from './vapid.ts';

const MAX_BODY_BYTES = 4096;

export interface PushServiceOptions {
  http2?: boolean;
  http1?: boolean;
  /** The limit of concurrent HTTP/2 streams that it advertises. */
  maxStreams?: number;
  /** A real service's host name to put in its endpoints. Senders then reach it through `startProxy`. */
  impersonates?: string;
  port?: number;
  /** The clock by which tokens and messages expire. */
  now?: () => number;
}

export interface PushRequest {
  endpoint: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
  httpVersion: string;
  /** Present when the signature is good. */
  vapid?: Vapid;
  /** `Date.now()` when the body had arrived. */
  at: number;
  /** Set once it has been answered. */
  status?: number;
}

/** A scripted answer. With no `status`, the request is judged as usual. A 2xx delivers the message. */
export interface Answer {
  status?: number;
  headers?: Record<string, string>;
  body?: string;
  delayMs?: number;
  /** Never answer. */
  hang?: boolean;
  /** Cut the stream, or every connection, in place of an answer. */
  reset?: 'stream' | 'connection';
  /** False accepts the message and drops it; true delivers it even though the sender sees a failure. */
  deliver?: boolean;
}

export type Script = (request: PushRequest) => Answer | undefined | Promise<Answer | undefined>;

/** A push service (RFC 8030) on loopback, over TLS, as strict as the real ones. */
export async function startPushService(options: PushServiceOptions = {}): Promise<PushService> {
  const { http1 = true, http2 = true, maxStreams = 100, port } = options;
  const { key, cert } = testCertificate();
  const server = http2
    ? createSecureServer({ key, cert, allowHTTP1: http1, settings: { maxConcurrentStreams: maxStreams } })
    : createServer({ key, cert });
  return new PushService(server, await listenOnLoopback(server, port), options);
}

export class PushService {
  readonly port: number;
  readonly impersonates: string | undefined;
  /** As in its endpoints, and in PUSHTRAY_PUSH_HOSTS. */
  readonly host: string;
  readonly origin: string;
  /** Every request in order of arrival, refused ones too. */
  readonly requests: PushRequest[] = [];
  readonly stats = { connections: 0, inFlight: 0, mostInFlight: 0 };
  readonly dropConnections: Listener['dropConnections'];
  readonly close: Listener['close'];
  readonly #now: () => number;
  readonly #channels = new Map<string, Channel>();
  readonly #verified = new Map<string, Vapid | undefined>();
  readonly #nextAnswers: Answer[] = [];
  #script?: Script;

  constructor(server: Server, listener: Listener, { impersonates, now = Date.now }: PushServiceOptions) {
    this.port = listener.port;
    this.dropConnections = listener.dropConnections;
    this.close = listener.close;
    this.impersonates = impersonates;
    this.host = impersonates ?? `127.0.0.1:${this.port}`;
    this.origin = `https://${this.host}`;
    this.#now = now;
    server.on('secureConnection', () => this.stats.connections++);
    server.on('request', (request, response) => this.#serve(request, response));
  }

  /** A new subscription with no browser behind it. */
  subscribe(vapidKey?: string): Subscriber {
    return new Subscriber(this.openChannel(vapidKey));
  }

  openChannel(vapidKey?: string): Channel {
    const channel = new Channel(this.origin, vapidKey, this.#now);
    this.#channels.set(channel.id, channel);
    return channel;
  }

  /** The subscriptions that have not ended, oldest first. */
  get channels(): Channel[] {
    return [...this.#channels.values()].filter((channel) => !channel.ended);
  }

  /** Scripts the answers to all requests from now on; with no argument, ends that. */
  answer(script?: Script | Answer): void {
    this.#script = typeof script === 'object' ? () => script : script;
  }

  /** Scripts the answers to the next requests, one each. */
  answerNext(...answers: Answer[]): void {
    this.#nextAnswers.push(...answers);
  }

  async #serve(incoming: Http2ServerRequest, response: Http2ServerResponse): Promise<void> {
    this.stats.mostInFlight = Math.max(this.stats.mostInFlight, ++this.stats.inFlight);
    response.once('close', () => this.stats.inFlight--);
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;

    const { headers, httpVersion, url, method } = incoming;
    const vapid = this.#verify(headers.authorization ?? '');
    const request: PushRequest = {
      endpoint: this.origin + url,
      headers,
      body,
      httpVersion,
      vapid,
      at: Date.now(),
    };
    this.requests.push(request);
    const channel = method === 'POST' ? this.#channels.get(url.slice(url.lastIndexOf('/') + 1)) : undefined;
    const scripted = this.#nextAnswers.shift() ?? (await this.#script?.(request));
    if (scripted?.delayMs) await setTimeout(scripted.delayMs);

    const checked = this.#judge(request, channel);
    const answer = scripted?.status
      ? { ...scripted, status: scripted.status }
      : { ...checked, ...scripted, status: checked.status };
    const accepted = answer.status < 300 && !answer.hang && !answer.reset;
    if (checked.status < 300 && (answer.deliver ?? accepted)) {
      const expiresAt = this.#now() + Number(headers.ttl) * 1000;
      channel?.post({ id: randomUUID(), body, topic: headers.topic?.toString(), expiresAt });
    }

    if (answer.hang) return;
    if (answer.reset === 'connection') this.dropConnections();
    else if (answer.reset && httpVersion === '2.0') incoming.stream.close(constants.NGHTTP2_INTERNAL_ERROR);
    else if (answer.reset) incoming.socket.destroy();
    else {
      request.status = answer.status;
      response.writeHead(answer.status, answer.headers).end(answer.body ?? '');
    }
  }

  /** Senders reuse a token for hours, so each is verified once. */
  #verify(authorization: string): Vapid | undefined {
    if (!this.#verified.has(authorization)) this.#verified.set(authorization, readVapid(authorization));
    return this.#verified.get(authorization);
  }

  #judge({ headers, body, vapid }: PushRequest, channel: Channel | undefined): Answer & { status: number } {
    if (!channel) return { status: 404, body: 'No such subscription' };
    if (channel.ended) return { status: 410, body: 'The subscription has ended' };
    if (!vapid) return { status: 401, body: 'The VAPID token is missing or wrongly signed' };
    const fault = faultInClaims(vapid, this.origin, this.#now());
    if (fault) return { status: 401, body: fault };
    if (channel.vapidKey && channel.vapidKey !== vapid.key) {
      return { status: 403, body: 'The VAPID key is not the one that the subscription was made with' };
    }
    if (body.length > MAX_BODY_BYTES)
      return { status: 413, body: `The body is over ${MAX_BODY_BYTES} bytes` };

    const { ttl, topic = 'none', urgency = 'normal' } = headers;
    if (!/^\d+$/.test(String(ttl))) return { status: 400, body: 'TTL must be a number of seconds' };
    if (!/^[\w-]{1,32}$/.test(String(topic)))
      return { status: 400, body: 'Topic must be up to 32 base64url characters' };
    if (!/^(very-low|low|normal|high)$/.test(String(urgency)))
      return { status: 400, body: 'Unknown Urgency' };
    if (body.length > 0 && headers['content-encoding'] !== 'aes128gcm') {
      return { status: 400, body: 'Content-Encoding must be aes128gcm' };
    }
    return { status: 201, headers: { location: `${this.origin}/message/${randomUUID()}`, ttl: String(ttl) } };
  }
}
