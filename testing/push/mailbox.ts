import { randomUUID } from 'node:crypto';
import type { Channel, Message } from './channel.ts';
import type { PushService } from './service.ts';

type Connection = (channel: Channel, message: Message) => void;

/** One browser's subscriptions at a push service, and the faults that can befall its messages. */
export class Mailbox {
  /** What has been handed to the browser, in order. */
  readonly delivered: { channel: Channel; message: Message }[] = [];
  /** How many messages `dropNext` has lost so far. */
  dropped = 0;
  readonly #service: PushService;
  readonly #channels: Channel[] = [];
  #connection?: Connection;
  #toDrop = 0;

  constructor(service: PushService) {
    this.#service = service;
  }

  /** The subscriptions that have not ended, oldest first. */
  get channels(): Channel[] {
    return this.#channels.filter((channel) => !channel.ended);
  }

  /** How many subscriptions it has ever made. */
  get opened(): number {
    return this.#channels.length;
  }

  get connected(): boolean {
    return this.#connection !== undefined;
  }

  /** The next messages are accepted from the sender, and never arrive. */
  dropNext(count = 1): void {
    this.#toDrop += count;
  }

  repeatLast(): void {
    const last = this.delivered.at(-1);
    if (!last) throw new Error('No push has been delivered yet');
    last.channel.post({ ...last.message, id: randomUUID() });
  }

  /** Runs `work` while messages wait at the service, then lets them go all at once. */
  async holdDuring(work: () => Promise<unknown>): Promise<void> {
    const { channels } = this;
    for (const channel of channels) channel.goOffline();
    await work();
    for (const channel of channels) channel.goOnline();
  }

  open(vapidKey: string | undefined): Channel {
    const channel = this.#service.openChannel(vapidKey);
    this.#channels.push(channel);
    this.#wire(channel);
    return channel;
  }

  endAll(): void {
    for (const channel of this.channels) channel.ended = true;
  }

  /** Delivers through `connection` until the returned function is called. */
  connect(connection: Connection): () => void {
    const use = (next?: Connection): void => {
      this.#connection = next;
      for (const channel of this.channels) this.#wire(channel);
    };
    use(connection);
    return () => {
      if (this.#connection === connection) use(undefined);
    };
  }

  #wire(channel: Channel): void {
    channel.connect(this.#connection && ((message) => this.#deliver(channel, message)));
  }

  #deliver(channel: Channel, message: Message): void {
    if (this.dropped < this.#toDrop) {
      this.dropped++;
      return;
    }
    this.delivered.push({ channel, message });
    this.#connection?.(channel, message);
  }
}
