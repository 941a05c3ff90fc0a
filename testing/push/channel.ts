import { randomUUID } from 'node:crypto';

export interface Message {
  id: string;
  /** As the sender encrypted it. */
  body: Buffer;
  topic?: string;
  expiresAt: number;
}

/** One subscription as its push service sees it: an endpoint, and the messages that wait for the device. */
export class Channel {
  readonly id = randomUUID();
  readonly endpoint: string;
  /** In base64url. Without one, any sender's key is taken. */
  readonly vapidKey: string | undefined;
  /** Once true, senders get 410. */
  ended = false;
  readonly #now: () => number;
  #waiting: Message[] = [];
  #receiver?: (message: Message) => void;
  #offline = false;

  constructor(origin: string, vapidKey: string | undefined, now: () => number) {
    // The path is Google's, since Chromium writes its endpoints itself.
    this.endpoint = `${origin}/fcm/send/${this.id}`;
    this.vapidKey = vapidKey;
    this.#now = now;
  }

  /** The device is connected through `receiver`; or, without one, is not. */
  connect(receiver: ((message: Message) => void) | undefined): void {
    this.#receiver = receiver;
    this.#flush();
  }

  /** Messages wait, for as long as their TTL, until `goOnline`. */
  goOffline(): void {
    this.#offline = true;
  }

  goOnline(): void {
    this.#offline = false;
    this.#flush();
  }

  post(message: Message): void {
    if (this.#receiver && !this.#offline) {
      this.#receiver(message);
      return;
    }
    if (message.topic) this.#waiting = this.#waiting.filter(({ topic }) => topic !== message.topic);
    this.#waiting.push(message);
  }

  #flush(): void {
    if (!this.#receiver || this.#offline) return;
    for (const message of this.#waiting.splice(0)) {
      if (message.expiresAt > this.#now()) this.#receiver(message);
    }
  }
}
