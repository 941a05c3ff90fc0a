// The push services and the mail server of the simulation. They answer as they are told to, and note every request.
import { createECDH, type ECDH, randomBytes } from 'node:crypto';
import type { Transport } from '../../server/outbox/push/client.ts';
import type { Answer, Post } from '../../server/outbox/push/transport/connection.ts';
import { type Requester, Unanswered } from '../../server/parts/channels/request.ts';
import { MailFailure, type Smtp } from '../../server/parts/mail/smtp.ts';
import type { PushPayload } from '../../src/protocol/push.ts';
import { HOUR, SECOND } from '../../src/protocol/time.ts';
import { decrypt } from '../push/decrypt.ts';
import type { SubscriptionJson } from '../push/subscriber.ts';
import { faultInClaims, readVapid, type Vapid } from '../push/vapid.ts';
import { USERS, type User } from './model/facts.ts';

/** What the manual says is to follow from an answer. */
export type Outcome = 'accepted' | 'retry' | 'failed';

export interface Request {
  user: User;
  channel: 'push' | 'escalation' | 'summary' | 'fallback';
  /** The notifications that it names. */
  ids: string[];
  /** A mail that counts more than one. */
  isDigest?: boolean;
  /** A webhook's digest that stands for more than it names. */
  hasUnnamed?: boolean;
  outcome: Outcome;
  retryAfterMs: number;
}

export const ORIGINS: Record<User, string> = {
  ada: 'https://fcm.googleapis.com',
  bob: 'https://web.push.apple.com',
  eve: 'https://updates.push.services.mozilla.com',
  kim: 'https://wns2-par02p.notify.windows.com',
};

/** Status 0 is a dropped connection, and 429 asks for an hour's pause. */
export const PUSH_ANSWERS = {
  well: { status: 201, outcome: 'accepted' },
  unavailable: { status: 503, outcome: 'retry' },
  throttled: { status: 429, outcome: 'retry' },
  dropped: { status: 0, outcome: 'retry' },
  'too-large': { status: 413, outcome: 'failed' },
  forbidden: { status: 403, outcome: 'failed' },
  gone: { status: 410, outcome: 'failed' },
  redirect: { status: 302, outcome: 'failed' },
} satisfies Record<string, { status: number; outcome: Outcome }>;

/** A mail server that filters refuses every mail with this word. */
export const SPAM = 'Lottery';

export const MAIL_ANSWERS = {
  well: { outcome: 'accepted' },
  unreachable: { outcome: 'retry', code: 'ECONNECTION' },
  greylisting: { outcome: 'retry', code: 'EENVELOPE', responseCode: 451 },
  'wrong-login': { outcome: 'retry', code: 'EAUTH', responseCode: 535 },
  'no-mailbox': { outcome: 'failed', code: 'EENVELOPE', responseCode: 550 },
  filtering: { outcome: 'failed', code: 'EMESSAGE', responseCode: 554 },
} satisfies Record<string, { outcome: Outcome; code?: string; responseCode?: number }>;

/** Status 0 is a dropped connection. */
export const WEBHOOK_ANSWERS = {
  well: { status: 204, outcome: 'accepted' },
  unavailable: { status: 503, outcome: 'retry' },
  dropped: { status: 0, outcome: 'retry' },
  redirect: { status: 302, outcome: 'failed' },
} satisfies Record<string, { status: number; outcome: Outcome }>;

export class Services implements Smtp {
  readonly pushAnswers = new Map<User, keyof typeof PUSH_ANSWERS>();
  mailAnswer: keyof typeof MAIL_ANSWERS = 'well';
  webhookAnswer: keyof typeof WEBHOOK_ANSWERS = 'well';
  /** The requests since the simulation last took them. */
  readonly requests: Request[] = [];
  readonly #trueTime: () => number;
  readonly #keys: ECDH = createECDH('prime256v1');
  readonly #p256dh = this.#keys.generateKeys('base64url');
  readonly #secret = randomBytes(16);
  readonly #tokens = new Map<string, Vapid | undefined>();
  #subscriptions = 0;

  constructor(trueTime: () => number) {
    this.#trueTime = trueTime;
  }

  subscribe(user: User): SubscriptionJson {
    return {
      endpoint: `${ORIGINS[user]}/${++this.#subscriptions}`,
      keys: { p256dh: this.#p256dh, auth: this.#secret.toString('base64url') },
    };
  }

  transportTo(origin: string): Transport {
    const user = USERS.find((user) => ORIGINS[user] === origin) as User;
    const send = async (post: Post): Promise<Answer> => this.#answerPush(user, post);
    return { capacity: 100, isEmpty: true, reach: async () => {}, send, close() {} };
  }

  #answerPush(user: User, { headers: { authorization = '' }, body }: Post): Answer {
    const now = this.#trueTime();
    const { notification }: PushPayload = JSON.parse(
      decrypt(Buffer.from(body), this.#keys, this.#secret).toString(),
    );
    if (!this.#tokens.has(authorization)) this.#tokens.set(authorization, readVapid(authorization));
    const token = this.#tokens.get(authorization);
    const isBadToken = !token || faultInClaims(token, ORIGINS[user], now);
    const answer = isBadToken
      ? ({ status: 403, outcome: 'retry' } as const)
      : PUSH_ANSWERS[this.pushAnswers.get(user) ?? 'well'];
    const retryAfterMs = answer.status === 429 ? HOUR : 0;

    const { data } = notification;
    const named: Pick<Request, 'channel' | 'ids'> =
      data.kind === 'summary'
        ? { channel: 'summary', ids: [] }
        : { channel: 'escalated' in data ? 'escalation' : 'push', ids: [data.notification.id] };
    // A push that is too large is tried once more, as a preview.
    const isShortened = answer.status === 413 && data.kind !== 'summary' && !data.notification.partial;
    this.requests.push({ user, ...named, outcome: isShortened ? 'retry' : answer.outcome, retryAfterMs });
    if (answer.status === 0) throw new Error('socket hang up');
    const headers = { date: new Date(now).toUTCString(), 'retry-after': String(retryAfterMs / SECOND) };
    return { status: answer.status, headers, body: '' };
  }

  async send(to: string, { subject, text }: { subject: string; text: string }): Promise<void> {
    const isPassed = this.mailAnswer === 'filtering' && !text.includes(SPAM);
    const { outcome, ...failure } = MAIL_ANSWERS[isPassed ? 'well' : this.mailAnswer];
    const ids = text.match(/(?<=^Open it: .*\/)\w+$/gm) ?? [];
    // A digest whose text is refused says nothing of any one notification in it.
    const isUndecided = this.mailAnswer === 'filtering' && outcome === 'failed' && ids.length > 1;
    this.requests.push({
      ...{ user: to.slice(0, to.indexOf('@')) as User, channel: 'fallback', ids, retryAfterMs: 0 },
      isDigest: /^\d+ notifications/.test(subject) || this.mailAnswer === 'filtering',
      outcome: isUndecided ? 'retry' : outcome,
    });
    if (outcome !== 'accepted') throw new MailFailure({ message: this.mailAnswer, ...failure });
  }

  readonly callWebhook: Requester = async ({ url, body = '' }) => {
    const [{ status, outcome }, { data }] = [WEBHOOK_ANSWERS[this.webhookAnswer], JSON.parse(body)];
    const ids: string[] = (data.notifications ?? [data]).map(({ id }: { id: string }) => id);
    const user = new URL(url).pathname.slice(1) as User;
    this.requests.push({
      user,
      channel: 'fallback',
      ids,
      outcome,
      retryAfterMs: 0,
      hasUnnamed: data.count > ids.length,
    });
    if (status === 0) throw new Unanswered('The connection failed.');
    return { status, headers: {}, body: '' };
  };

  async verify(): Promise<void> {}
}
