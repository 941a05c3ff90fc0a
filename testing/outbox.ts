import { pino } from 'pino';
import { onTestFinished, vi } from 'vitest';
import { gate } from '../server/alerting/gate.ts';
import type { Context } from '../server/db/context.ts';
import type { Reader } from '../server/db/database.ts';
import type { DatabasePlace } from '../server/db/place.ts';
import { assertDistributed, BATCH } from '../server/inbox/distribute.ts';
import { publish } from '../server/inbox/publish.ts';
import { writeWhenDistributed } from '../server/inbox/unfinished.ts';
import { openContext } from '../server/installation.ts';
import { addChannel } from '../server/outbox/channel.ts';
import { startDispatcher } from '../server/outbox/dispatcher.ts';
import { createPushChannel } from '../server/outbox/push/channel.ts';
import { currentVapidKey } from '../server/outbox/push/vapid-keys.ts';
import { readSettings } from '../server/read-settings.ts';
import type { Content } from '../src/protocol/notification.ts';
import { addAudience, type Follower } from './audience.ts';
import { migratedPlace } from './place.ts';
import { type ConnectProxy, type StandIn, startProxy } from './push/proxy.ts';
import { type PushService, type PushServiceOptions, startPushService } from './push/service.ts';
import type { Subscriber } from './push/subscriber.ts';

interface Audience {
  subscribers: Subscriber[];
  followers: Follower[];
  /** Publishes to them, as the first of them, and gives the notification's id. */
  send(content?: Partial<Content>): Promise<string>;
}

/** A stand-in that lasts until the end of the test. */
export async function openPushService(options?: PushServiceOptions): Promise<PushService> {
  const service = await startPushService(options);
  onTestFinished(() => service.close());
  return service;
}

/** Has this process reach named hosts only through a proxy that leads to these stand-ins and nowhere else. */
export async function confinePushes(services: StandIn[], credentials?: string): Promise<ConnectProxy> {
  const proxy = await startProxy(services, { credentials });
  const url = credentials ? proxy.url.replace('//', `//${encodeURI(credentials)}@`) : proxy.url;
  const variables = { https_proxy: '', no_proxy: '', HTTPS_PROXY: url, NO_PROXY: '127.0.0.1' };
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => proxy.close());
  return proxy;
}

/** One server's inbox and outbox with no HTTP in front, until the end of the test. */
export async function openOutbox(
  where: Reader['dialect'] | DatabasePlace,
  services: PushService[],
): Promise<Outbox> {
  await confinePushes(services);
  const place = typeof where === 'string' ? await migratedPlace(where) : where;
  const pushHosts = services.flatMap((service) => (service.impersonates ? [] : service.host)).join();
  const lines: string[] = [];
  const clock = { ahead: 0 };
  const log = pino({}, { write: (line) => lines.push(line) });
  const context = await openContext(
    readSettings({ ...place, pushHosts }, {}),
    log,
    () => Date.now() + clock.ahead,
  );
  const outbox = new Outbox(context, place, lines, clock);
  onTestFinished(async () => {
    await outbox.stop();
    await context.db.close();
  });
  return outbox;
}

class Outbox {
  readonly context: Context;
  readonly place: DatabasePlace;
  readonly log: string[];
  readonly #clock: { ahead: number };
  #dispatcher: ReturnType<typeof startDispatcher> | undefined;

  constructor(context: Context, place: DatabasePlace, log: string[], clock: { ahead: number }) {
    this.context = context;
    this.place = place;
    this.log = log;
    this.#clock = clock;
  }

  start(): void {
    addChannel(this.context, createPushChannel(this.context));
    this.#dispatcher = startDispatcher(this.context, gate);
  }

  async stop(): Promise<void> {
    await this.#dispatcher?.stop();
    this.#dispatcher = undefined;
  }

  skipAhead(ms: number): void {
    this.#clock.ahead += ms;
  }

  /** A topic with this many followers, each with one device at the service. */
  async audience(service: PushService, size = 1): Promise<Audience> {
    const topic = `topic-${crypto.randomUUID()}`;
    const key = await currentVapidKey(this.context.db);
    const subscribers = Array.from({ length: size }, () => service.subscribe(key));
    const subscriptions = subscribers.map((subscriber) => subscriber.subscription);
    const followers = await addAudience(this.context, topic, subscriptions);
    const plain: Content = { title: 'Hello', body: '', markdown: false, priority: 3, tags: [], actions: [] };
    const send: Audience['send'] = async (content) => {
      const { id } = await publish(this.context, followers[0] as Follower, {
        topic,
        content: { ...plain, ...content },
      });
      // On a slow machine, the answer may come before a large audience has it.
      if (size >= BATCH) await writeWhenDistributed(this.context, (tx) => assertDistributed(tx, id));
      return id;
    };
    return { subscribers, followers, send };
  }

  deliveries() {
    return this.context.db.sql.selectFrom('deliveries').selectAll().orderBy('id').execute();
  }

  async statuses(): Promise<string[]> {
    return (await this.deliveries()).map((delivery) => delivery.status);
  }

  devices() {
    return this.context.db.sql.selectFrom('devices').selectAll().orderBy('user_id').execute();
  }
}

/** The columns of a device that lead to this stand-in. */
export function deviceColumnsOf({ subscription: { endpoint, keys } }: Subscriber): Record<string, string> {
  return { endpoint, service: new URL(endpoint).origin, ...keys };
}
