import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Priority } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { ServiceClient } from '../channel.ts';
import { type SendResult, TTL_MS } from '../outcome.ts';
import type { Encryptor } from './encryptor.ts';
import { notificationPayload, summaryPayload } from './payload.ts';
import type { Push } from './push.ts';
import { resultOfAnswer, resultOfError } from './send-result.ts';
import { isPushHost } from './services.ts';
import type { Pool } from './transport/pool.ts';
import type { Authorize } from './vapid-tokens.ts';

/** Android holds back anything but `high` while it dozes. */
const URGENCY: Record<Priority, string> = { 1: 'low', 2: 'normal', 3: 'high', 4: 'high', 5: 'high' };

const PAYLOAD_KIND: Partial<Record<Push['kind'], 'again' | 'escalated'>> = {
  repeat: 'again',
  returned: 'again',
  escalated: 'escalated',
};

/** After this many posts the client yields to the event loop, for database answers and other requests. */
const POSTS_A_TURN = 16;

export type Transport = Pick<Pool, 'capacity' | 'isEmpty' | 'reach' | 'send' | 'close'>;

/** What all clients share. */
interface Tools extends Pick<Context, 'settings' | 'now'> {
  encryptor: Encryptor;
  authorize: Authorize;
}

/** Carries pushes to one service: writes them, encrypts them, sends them and reads the answers. */
export class PushClient implements ServiceClient<Push> {
  readonly #transport: Transport;
  readonly #host: string;
  readonly #tools: Tools;

  constructor(service: string, transport: Transport, tools: Tools) {
    this.#transport = transport;
    this.#host = new URL(service).host;
    this.#tools = tools;
  }

  get capacity(): number | undefined {
    return this.#transport.capacity;
  }

  get isConnected(): boolean {
    return !this.#transport.isEmpty;
  }

  /** Pushes that are still in flight get the result `retry`. */
  close(): void {
    this.#transport.close();
  }

  /** Each message is one push. */
  async send(messages: Push[][], onAnswer: (message: Push[], results: SendResult[]) => void): Promise<void> {
    const pushes = messages.flat();
    const answer = (index: number, result: SendResult): void => onAnswer(messages[index] as Push[], [result]);
    const answerAll = (result: SendResult): void => pushes.forEach((_, index) => void answer(index, result));
    // The list may have changed since the device was registered.
    if (!isPushHost(this.#host, this.#tools.settings)) {
      const error = translatable('{host} is not in PUSHTRAY_PUSH_HOSTS any more.', { host: this.#host });
      return answerAll({ kind: 'refused', error });
    }
    try {
      await this.#transport.reach();
      const textOf = this.#payloadWriter();
      const bodies = await this.#tools.encryptor.encrypt(
        pushes.map((push) => ({ p256dh: push.device.p256dh, auth: push.device.auth, text: textOf(push) })),
      );
      for (const [index, push] of pushes.entries()) {
        if (index > 0 && index % POSTS_A_TURN === 0) await nextTurn();
        void this.#post(push, bodies[index]).then((result) => answer(index, result));
      }
    } catch (error) {
      answerAll(resultOfError(error));
    }
  }

  /** Neighbours in a fan-out mostly get the same text, which is then written once. */
  #payloadWriter(): (push: Push) => string {
    let last = { recipe: '', text: '' };
    return ({ notification, kind, summarises, shrunk, device }) => {
      const appUrl = this.#tools.settings.url ?? device.app_url;
      const recipe = `${notification.id} ${kind} ${summarises} ${shrunk} ${appUrl}`;
      if (recipe === last.recipe) return last.text;
      const text =
        kind === 'summary'
          ? summaryPayload(summarises ?? 1, appUrl)
          : notificationPayload(notification, {
              kind: PAYLOAD_KIND[kind] ?? 'new',
              appUrl,
              shrunk: shrunk === 1,
            });
      last = { recipe, text };
      return text;
    };
  }

  async #post(push: Push, body: Uint8Array | undefined): Promise<SendResult> {
    if (!body) return { kind: 'failed', error: translatable("The subscription's keys are damaged.") };
    const { endpoint, vapid_key, private_key } = push.device;
    if (!private_key) {
      return {
        kind: 'refused',
        error: translatable('The device subscribed with a VAPID key that this server lacks.'),
      };
    }
    try {
      const headers: Record<string, string> = {
        authorization: this.#tools.authorize(push.service, vapid_key, private_key),
        'content-encoding': 'aes128gcm',
        'content-length': String(body.length),
        'content-type': 'application/octet-stream',
        ttl: String(TTL_MS / SECOND),
        urgency: URGENCY[push.notification.priority],
      };
      if (push.topic) headers.topic = push.topic;
      const path = endpoint.slice(push.service.length);
      return resultOfAnswer(await this.#transport.send({ path, headers, body }), this.#tools.now());
    } catch (error) {
      return resultOfError(error);
    }
  }
}
