import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Priority } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { topicOf } from './backlog.ts';
import type { Encryptor } from './encryptor.ts';
import { notificationPayload, summaryPayload } from './payload.ts';
import { type Push, TTL_MS } from './push.ts';
import { isPushHost } from './services.ts';
import { Pool } from './transport/pool.ts';
import type { Authorize } from './vapid-tokens.ts';
import { judgeAnswer, judgeSilence, type Verdict } from './verdict.ts';

/** Android holds back anything but `high` while it dozes. */
const URGENCY: Record<Priority, string> = { 1: 'low', 2: 'normal', 3: 'high', 4: 'high', 5: 'high' };

/** Between so many, the database's answers and other requests get their turn. */
const POSTS_A_TURN = 16;

/** What all couriers share. */
export interface Tools extends Pick<Context, 'settings' | 'now'> {
  encryptor: Encryptor;
  authorize: Authorize;
}

/** Carries pushes to one service: writes them, encrypts them, sends them and reads the answers. */
export class Courier {
  readonly pool: Pool;
  readonly #host: string;
  readonly #tools: Tools;

  constructor(service: string, tools: Tools) {
    this.pool = new Pool(service);
    this.#host = new URL(service).host;
    this.#tools = tools;
  }

  /** Resolves once all are on their way. Each gets exactly one verdict, then or later. */
  async send(pushes: Push[], onVerdict: (push: Push, verdict: Verdict) => void): Promise<void> {
    const judgeAll = (verdict: Verdict): void => pushes.forEach((push) => void onVerdict(push, verdict));
    // The list may have changed since the device was registered.
    if (!isPushHost(this.#host, this.#tools.settings)) {
      const error = translatable('{host} is not in PUSHTRAY_PUSH_HOSTS any more.', { host: this.#host });
      return judgeAll({ kind: 'refused', error });
    }
    try {
      await this.pool.reach();
      const textOf = this.#writer();
      const bodies = await this.#tools.encryptor.encrypt(
        pushes.map((push) => ({ p256dh: push.p256dh, auth: push.auth, text: textOf(push) })),
      );
      for (const [index, push] of pushes.entries()) {
        if (index > 0 && index % POSTS_A_TURN === 0) await nextTurn();
        void this.#post(push, bodies[index]).then((verdict) => onVerdict(push, verdict));
      }
    } catch (error) {
      judgeAll(judgeSilence(error));
    }
  }

  /** Neighbours in a fan-out mostly get the same text, which is then written once. */
  #writer(): (push: Push) => string {
    let last = { recipe: '', text: '' };
    return ({ notification, kind, summarises, shrunk, app_url }) => {
      const appUrl = this.#tools.settings.url ?? app_url;
      const recipe = `${notification.id} ${kind} ${summarises} ${shrunk} ${appUrl}`;
      if (recipe === last.recipe) return last.text;
      const text =
        kind === 'summary'
          ? summaryPayload(summarises ?? 1, appUrl)
          : notificationPayload(notification, {
              kind: kind === 'again' || kind === 'escalated' ? kind : 'new',
              appUrl,
              shrunk: shrunk === 1,
            });
      last = { recipe, text };
      return text;
    };
  }

  async #post(push: Push, body: Uint8Array | undefined): Promise<Verdict> {
    if (!body) return { kind: 'failed', error: translatable("The subscription's keys are damaged.") };
    if (!push.private_key) {
      return {
        kind: 'refused',
        error: translatable('The device subscribed with a VAPID key that this server lacks.'),
      };
    }
    try {
      const headers: Record<string, string> = {
        authorization: this.#tools.authorize(push.service, push.vapid_key, push.private_key),
        'content-encoding': 'aes128gcm',
        'content-length': String(body.length),
        'content-type': 'application/octet-stream',
        ttl: String(TTL_MS / SECOND),
        urgency: URGENCY[push.notification.priority],
      };
      const topic = topicOf(push);
      if (topic) headers.topic = topic;
      const path = push.endpoint.slice(push.service.length);
      return judgeAnswer(await this.pool.send({ path, headers, body }), this.#tools.now());
    } catch (error) {
      return judgeSilence(error);
    }
  }
}
