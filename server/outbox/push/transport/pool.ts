import { SECOND } from '../../../base/time.ts';
import type { Answer, Connection, Post } from './connection.ts';
import { openHttp1 } from './http1.ts';
import { openHttp2 } from './http2.ts';
import { connectTo } from './socket.ts';

const HTTP2_CONNECTIONS = 6;
const HTTP1_CONNECTIONS = 128;
const CONNECT_TIMEOUT_MS = 10 * SECOND;
/** The pause after a failed attempt to connect, however many pushes are waiting. */
const CONNECT_PAUSE_MS = 250;
/** Shorter than the time for which routers and services keep a silent connection. */
const IDLE_MS = 30 * SECOND;

interface Member {
  connection: Connection;
  requests: number;
  idleTimer: NodeJS.Timeout;
}

interface Waiter {
  resolve(member: Member): void;
  reject(error: unknown): void;
}

/** The connections to one push service: as few as carry the load. */
export class Pool {
  readonly #origin: string;
  readonly #members = new Set<Member>();
  readonly #waiters: Waiter[] = [];
  readonly #attempts = new Set<AbortController>();
  /** What the last connection showed the service to offer. */
  #offer: { connections: number; streams: number } | undefined;
  #pause: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(origin: string) {
    this.#origin = origin;
  }

  /** How many requests can be on their way at once; undefined until the service has been reached. */
  get capacity(): number | undefined {
    return this.#offer && this.#offer.connections * this.#offer.streams;
  }

  get isEmpty(): boolean {
    return this.#members.size + this.#attempts.size === 0;
  }

  /** Resolves once there is a connection, so that no work is spent on a service that cannot be reached. */
  async reach(): Promise<void> {
    if (this.#members.size === 0) this.#release(await this.#acquire());
  }

  async send(request: Post): Promise<Answer> {
    const member = await this.#acquire();
    try {
      return await member.connection.send(request);
    } finally {
      this.#release(member);
    }
  }

  /** Fails every request that is waiting or on its way. */
  close(): void {
    this.#closed = true;
    clearTimeout(this.#pause);
    for (const attempt of this.#attempts) attempt.abort();
    for (const { connection } of this.#members) connection.close();
    this.#serve();
  }

  #acquire(): Promise<Member> {
    return new Promise((resolve, reject) => {
      this.#waiters.push({ resolve, reject });
      this.#serve();
    });
  }

  #release(member: Member): void {
    member.requests--;
    if (member.requests === 0 && this.#members.has(member)) member.idleTimer.refresh();
    this.#serve();
  }

  /** Fills the oldest connections first, so that the spare ones fall idle. */
  #serve(): void {
    if (this.#closed) this.#failWaiters(new Error('the server is stopping'));
    for (const member of this.#members) {
      if (this.#waiters.length === 0) return;
      if (member.requests > 0 && member.requests >= member.connection.streams) continue;
      for (const waiter of this.#waiters.splice(0, member.connection.streams - member.requests)) {
        member.requests++;
        waiter.resolve(member);
      }
    }
    if (this.#pause) return;
    const { connections, streams } = this.#offer ?? { connections: 1, streams: 1 };
    while (
      this.#attempts.size * streams < this.#waiters.length &&
      this.#attempts.size + this.#members.size < connections
    ) {
      void this.#grow();
    }
  }

  async #grow(): Promise<void> {
    const attempt = new AbortController();
    const timer = setTimeout(() => attempt.abort(), CONNECT_TIMEOUT_MS);
    this.#attempts.add(attempt);
    try {
      await this.#connect(attempt.signal);
    } catch (error) {
      const timeout = new Error(`no connection within ${CONNECT_TIMEOUT_MS / SECOND} seconds`);
      if (this.#members.size === 0) this.#failWaiters(attempt.signal.aborted ? timeout : error);
      this.#pause ??= setTimeout(() => {
        this.#pause = undefined;
        this.#serve();
      }, CONNECT_PAUSE_MS).unref();
    }
    clearTimeout(timer);
    this.#attempts.delete(attempt);
    this.#serve();
  }

  async #connect(signal: AbortSignal): Promise<void> {
    const socket = await connectTo(this.#origin, signal);
    const multiplexes = socket.alpnProtocol === 'h2';
    const connection = multiplexes
      ? await openHttp2(this.#origin, socket, signal)
      : openHttp1(this.#origin, socket);
    if (signal.aborted || connection.streams === 0) {
      connection.close();
      throw new Error('the connection was closed');
    }
    const closeIfIdle = (): void => void (member.requests === 0 && connection.close());
    const member: Member = { connection, requests: 0, idleTimer: setTimeout(closeIfIdle, IDLE_MS) };
    socket.once('close', () => {
      clearTimeout(member.idleTimer);
      this.#members.delete(member);
      this.#serve();
    });
    this.#members.add(member);
    this.#offer = {
      connections: multiplexes ? HTTP2_CONNECTIONS : HTTP1_CONNECTIONS,
      streams: connection.streams,
    };
  }

  #failWaiters(error: unknown): void {
    for (const waiter of this.#waiters.splice(0)) waiter.reject(error);
  }
}
