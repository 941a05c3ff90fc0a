import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Notification } from '../../../../src/protocol/notification.ts';
import { isCredentialValid } from '../../../auth/credential-check.ts';
import type { Caller } from '../../../base/caller.ts';
import { Problem } from '../../../base/problem.ts';
import type { Context } from '../../../db/context.ts';
import { readCounters } from '../../../db/revisions.ts';
import { listNotifications } from '../../../inbox/list.ts';
import { listWaiting } from '../../../inbox/waiting/waiting.ts';
import { findSource } from '../../../topics/destination.ts';
import { type Event, toEscalation, toMark, toMessage, toRetraction } from '../replies.ts';
import type { ListenRequest } from './listen-request.ts';
import { pauseTogether, shareRead } from './sharing.ts';
import { readTopicLog } from './topic-log.ts';

const WAITING_AT_ONCE = 16;

const readHead = shareRead(
  (_: undefined) => '',
  ({ db }) => readCounters(db),
);

interface Listener {
  caller: Caller;
  /** As they were typed. */
  topics: string[];
  /** Rights depend on the credential as well as on the user, so only listeners that agree in everything share a check. */
  key: string;
}

const findSources = shareRead(
  ({ key }: Listener) => key,
  async ({ db }, [{ caller, topics }]): Promise<ReadonlyMap<string, string>> => {
    const sources = new Map<string, string>();
    for (const typed of topics) sources.set(await findSource(db, caller, typed), typed);
    return sources;
  },
);

const checkCredential = shareRead(
  ({ key }: Listener) => key,
  (context, [{ caller }]) => isCredentialValid(context, caller),
);

const lastMessages = new WeakMap<Notification, { appUrl: string; message: Event }>();

/** Listeners that share a notification share its message, unless they call the server or the topic differently. */
function messageOf(notification: Notification, appUrl: string, topic: string): Event {
  const last = lastMessages.get(notification);
  if (last?.appUrl === appUrl && last.message.topic === topic) return last.message;
  const message = { ...toMessage(notification, appUrl), topic };
  lastMessages.set(notification, { appUrl, message });
  return message;
}

/**
 * One listener's position in the topic log. It reads only as fast as events are consumed, so no backlog
 * builds in memory.
 */
export class Feed {
  readonly #context: Context;
  readonly #caller: Caller;
  readonly #listener: Listener;
  readonly #asked: ListenRequest;
  readonly #appUrl: string;
  #after: number;
  /** From each topic to the name that was typed, by which listeners sort what they get. */
  #sources: ReadonlyMap<string, string> = new Map();
  /** The ids sent by `latest`. One may have arrived after the stream's start, and `news` must not send it again. */
  readonly #toldAsLatest = new Set<string>();

  constructor(context: Context, caller: Caller, asked: ListenRequest, appUrl: string) {
    this.#context = context;
    this.#caller = caller;
    this.#listener = { caller, topics: asked.topics, key: JSON.stringify([caller, asked.topics]) };
    this.#asked = asked;
    this.#appUrl = appUrl;
    this.#after = asked.after;
  }

  /** Throws unless the caller may listen to all of the requested topics. */
  async admit(): Promise<void> {
    this.#sources = await findSources(this.#context, this.#listener);
  }

  /** Another process's revocation takes a moment to be signalled, and nothing may slip through meanwhile. */
  async assertCredentialValid(): Promise<void> {
    if (!(await checkCredential(this.#context, this.#listener)))
      throw new Problem(401, 'The credential has ended.');
  }

  mark(event: 'open' | 'keepalive'): Event {
    return toMark(event, this.#asked.topics.join(), this.#after, this.#context.now());
  }

  *#tell(notification: Notification): Generator<Event> {
    const topic = this.#sources.get(notification.topic);
    if (topic && this.#asked.passes(notification)) yield messageOf(notification, this.#appUrl, topic);
  }

  /** Not in a poll, whose readers may take each line for a notification. */
  *#tellEscalation(notification: Notification, revision: number): Generator<Event> {
    if (this.#asked.isPoll) return;
    for (const message of this.#tell(notification)) yield toEscalation(message, revision);
  }

  async *latest(): AsyncGenerator<Event> {
    const found: Notification[] = [];
    for (const topic of this.#sources.keys())
      found.push(...(await listNotifications(this.#context.db, this.#caller.userId, { topic, limit: 1 })));
    for (const notification of found.sort((a, b) => (a.id < b.id ? -1 : 1))) {
      this.#toldAsLatest.add(notification.id);
      yield* this.#tell(notification);
    }
  }

  async *scheduled(): AsyncGenerator<Event> {
    for (let after: string | undefined = ''; after !== undefined; await nextTurn()) {
      const waiting: Notification[] = await listWaiting(this.#context.db, this.#caller, {
        after,
        limit: WAITING_AT_ONCE,
      });
      await this.assertCredentialValid();
      for (const notification of waiting) yield* this.#tell(notification);
      after = waiting[WAITING_AT_ONCE - 1]?.id;
    }
  }

  /** All that has been committed since the last call. */
  async *news(): AsyncGenerator<Event> {
    // Revisions commit in order, so every event up to this one is visible, and so is its topic when `admit` runs.
    const { revision: upTo } = await readHead(this.#context, undefined);
    await this.admit();
    const span = { userId: this.#caller.userId, topics: [...this.#sources.keys()], after: this.#after, upTo };
    for await (const topicEvents of readTopicLog(this.#context, span)) {
      if (topicEvents.length > 0) await this.assertCredentialValid();
      for (const topicEvent of topicEvents) {
        if ('outcome' in topicEvent) {
          const { outcome, topic, key, id, revision } = topicEvent;
          yield toRetraction(outcome, this.#sources.get(topic) ?? topic, key ?? id, revision);
        } else if (topicEvent.isEscalation) {
          yield* this.#tellEscalation(topicEvent.notification, topicEvent.revision);
        } else if (!this.#toldAsLatest.delete(topicEvent.notification.id)) {
          yield* this.#tell(topicEvent.notification);
        }
      }
      // SQLite would otherwise hold up the whole process for a long backlog.
      await pauseTogether(this.#context);
    }
    this.#after = upTo;
  }
}
