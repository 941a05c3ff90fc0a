import { createECDH, randomBytes } from 'node:crypto';
import type { PushPayload } from '../../src/protocol/push.ts';
import type { Channel } from './channel.ts';
import { decrypt } from './decrypt.ts';

export interface SubscriptionJson {
  endpoint: string;
  keys: { p256dh: string; auth: string };
}

/** A device with no browser: it holds a subscription's keys, and reads what is pushed to it. */
export class Subscriber {
  readonly channel: Channel;
  /** What a page would send to the server. */
  readonly subscription: SubscriptionJson;
  readonly #keys = createECDH('prime256v1');
  readonly #authSecret = randomBytes(16);
  readonly #unread: Buffer[] = [];
  readonly #texts: string[] = [];

  constructor(channel: Channel) {
    this.channel = channel;
    this.subscription = {
      endpoint: channel.endpoint,
      keys: { p256dh: this.#keys.generateKeys('base64url'), auth: this.#authSecret.toString('base64url') },
    };
    channel.connect(({ body }) => this.#unread.push(body));
  }

  /** The pushes that have reached it, in order. Decrypted only now, to keep that cost out of benchmarks. */
  get texts(): string[] {
    this.#texts.push(...this.#unread.splice(0).map((body) => this.decrypt(body)));
    return [...this.#texts];
  }

  get payloads(): PushPayload[] {
    return this.texts.map((text) => JSON.parse(text));
  }

  decrypt(body: Buffer): string {
    return body.length === 0 ? '' : decrypt(body, this.#keys, this.#authSecret).toString();
  }
}
