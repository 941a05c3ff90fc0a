// A model, and no phone: a worker's script runs against a few rules from the platforms' source, by a clock of its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { compileFunction } from 'node:vm';
import { createClock } from '@sinonjs/fake-timers';
import type { Language } from '../../src/language/kept.ts';
import type { Api } from '../../testing/api.ts';
import { root } from '../../testing/machine.ts';

export const SCOPE = 'https://push.example.com/';

/** What can be made never to answer. `network` is the server and every other host. */
export type Part = 'network' | 'storage' | 'tray' | 'pages' | 'badge' | 'caches';

export interface Shown extends NotificationOptions {
  title: string;
  image?: string;
  navigate?: string;
  renotify?: boolean;
  /** When it appeared. */
  at: number;
}

/** One push, as it went. Its times count from its arrival, and so include its wait behind others. */
export interface Passage {
  alertMs?: number;
  endMs?: number;
}

export const never = (): Promise<never> => new Promise(() => {});

export abstract class Phone {
  readonly clock = createClock(Date.now());
  /** Oldest first. */
  tray: Shown[] = [];
  /** The titles of the alerts that made a sound. */
  readonly rung: string[] = [];
  readonly hanging = new Set<Part>();
  badge = 0;
  /** What the page has left for the worker. */
  language: Language = { locale: 'en' };
  readonly #script: string;
  readonly #server: Api | undefined;
  readonly #requests = new Set<Promise<unknown>>();
  readonly #broadcasts = new EventTarget();
  #worker: EventTarget | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #onAlert = (): void => {};

  constructor(script: string, server?: Api) {
    this.#script = script;
    this.#server = server;
  }

  get titles(): string[] {
    return this.tray.map(({ title }) => title);
  }

  /** Pushes that arrive together, and are handed to the worker one at a time. Time then passes. */
  async receive(payloads: string[], thenMs = 15_000): Promise<Passage[]> {
    const arrival = this.clock.now;
    const passages = payloads.map((payload) => {
      const passage: Passage = {};
      this.#queue = this.#queue.then(async () => {
        this.#onAlert = () => {
          passage.alertMs ??= this.clock.now - arrival;
        };
        await this.deliver(payload);
        passage.endMs = this.clock.now - arrival;
        this.#onAlert = () => {};
      });
      return passage;
    });
    await this.pass(thenMs);
    return passages;
  }

  /** The clock moves only while nothing else does, so that all which answers at all answers at once. */
  async pass(ms: number): Promise<void> {
    let isOver = false;
    this.clock.setTimeout(() => {
      isOver = true;
    }, ms);
    while (!isOver) {
      do await Promise.allSettled(this.#requests).then(() => nextTurn());
      while (this.#requests.size > 0 || process.getActiveResourcesInfo().includes('Immediate'));
      this.clock.next();
    }
  }

  /** The next push starts it anew, with no memory. */
  stopWorker(): void {
    this.#worker = undefined;
  }

  abstract readonly navigator: { userAgent: string };
  protected abstract deliver(payload: string): Promise<void>;
  protected abstract show(title: string, options: Omit<Shown, 'title' | 'at'>): Promise<void>;

  protected async setBadge(count: number): Promise<void> {
    this.badge = count;
  }

  protected close(shown: Shown): void {
    this.tray = this.tray.filter((other) => other !== shown);
  }

  protected appear(alert: Omit<Shown, 'at'>, isHeard = !alert.silent): void {
    this.tray.push({ ...alert, at: this.clock.now });
    if (isHeard) this.rung.push(alert.title);
    this.#onAlert();
  }

  /** Resolves once all that the worker waits for has settled, and says whether all of it went well. */
  protected async fire(type: string, fields: object): Promise<boolean> {
    const waits: Promise<unknown>[] = [];
    this.#worker ??= this.#start();
    this.#worker.dispatchEvent(Object.assign(new Event(type), fields, { waitUntil: waits.push.bind(waits) }));
    return (await Promise.allSettled(waits)).every(({ status }) => status === 'fulfilled');
  }

  protected firePush(payload: string): Promise<boolean> {
    return this.fire('push', { data: { text: () => payload, json: () => JSON.parse(payload) } });
  }

  protected after(ms: number): Promise<void> {
    return new Promise((resolve) => this.clock.setTimeout(resolve, ms));
  }

  /** What the worker and a page both have: the phone's clock, and channels between them. */
  protected sharedGlobals(): object {
    const { clock } = this;
    const hub = this.#broadcasts;
    class BroadcastChannel extends EventTarget {
      readonly name: string;
      constructor(name: string) {
        super();
        this.name = name;
        hub.addEventListener(name, () => this.dispatchEvent(new Event('message')));
      }
      postMessage = (): unknown => hub.dispatchEvent(new Event(this.name));
      close(): void {}
    }
    return {
      Date: clock.Date,
      setTimeout: clock.setTimeout,
      clearTimeout: clock.clearTimeout,
      BroadcastChannel,
    };
  }

  #unless<Result>(part: Part, answer: () => Result | Promise<Result>): Promise<Result> {
    return this.hanging.has(part) ? never() : Promise.resolve(answer());
  }

  #fetch = (
    address: string,
    init: RequestInit & { headers?: Record<string, string> } = {},
  ): Promise<Response> => {
    if (this.hanging.has('network')) {
      return new Promise((_, reject) => init.signal?.addEventListener('abort', reject));
    }
    const { origin, pathname } = new URL(address, SCOPE);
    if (`${origin}/` !== SCOPE || !this.#server) return Promise.resolve(new Response());
    const request = this.#server
      .fetch(pathname, init)
      .then(async (response) => new Response(await response.text(), { status: response.status }))
      .finally(() => this.#requests.delete(request));
    this.#requests.add(request);
    return request;
  };

  #start(): EventTarget {
    const worker = new EventTarget();
    const { clock } = this;
    const match = (key: string): Promise<Response> =>
      this.#unless('caches', () =>
        key === 'language.json'
          ? Response.json(this.language)
          : new Response(readFileSync(join(root, 'dist/app', new URL(key).pathname))),
      );
    const list = ({ tag }: GetNotificationOptions = {}): object[] =>
      this.tray
        .filter((shown) => !tag || shown.tag === tag)
        .map((shown) => ({ ...shown, close: () => this.close(shown) }));
    const scope = {
      ...this.sharedGlobals(),
      AbortSignal: {
        timeout(ms: number): AbortSignal {
          const limit = new AbortController();
          clock.setTimeout(() => limit.abort(), ms);
          return limit.signal;
        },
      },
      addEventListener: worker.addEventListener.bind(worker),
      location: new URL('sw.js', SCOPE),
      fetch: this.#fetch,
      caches: { match, open: async () => ({ match }) },
      clients: { matchAll: () => this.#unless('pages', () => []), openWindow: async () => null },
      console: { error() {} },
      indexedDB: {
        open: (name: string, version: number) =>
          this.hanging.has('storage')
            ? Object.setPrototypeOf({ addEventListener() {} }, IDBOpenDBRequest.prototype)
            : indexedDB.open(name, version),
      },
      navigator: {
        ...this.navigator,
        setAppBadge: (count: number) => this.#unless('badge', () => this.setBadge(count)),
      },
      registration: {
        scope: SCOPE,
        active: { postMessage: (data: unknown) => clock.setTimeout(() => this.fire('message', { data }), 0) },
        getNotifications: (filter?: GetNotificationOptions) => this.#unless('tray', () => list(filter)),
        showNotification: this.show.bind(this),
      },
    };
    compileFunction(this.#script, [], { contextExtensions: [Object.assign(scope, { self: scope })] })();
    return worker;
  }
}
