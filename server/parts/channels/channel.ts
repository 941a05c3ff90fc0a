// Each way as a channel of the outbox.
import { sql as raw } from 'kysely';
import { fingerprint } from '../../base/ids.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { findLanguage } from '../../db/users.ts';
import { toProblem } from '../../http/problems.ts';
import type { Channel, Fallback, ServiceClient } from '../../outbox/channel.ts';
import { appUrlFor, makeLink } from '../common/links.ts';
import { noteTry } from './health.ts';
import { type Item, type Message, toItem, writeWords } from './message.ts';
import { type Enclosed, type Envelope, pace } from './pace.ts';
import { type Requester, Unanswered } from './request.ts';
import { noteRinging } from './ringing.ts';
import { CHANNEL_LINKS, type ChannelRow, findChannel, wayOf } from './store.ts';
import type { Sent } from './way.ts';
import { WAYS } from './ways/index.ts';

/** Each channel is a service, with a queue of its own, so that a slow one delays no other. */
const FALLBACK: Fallback = {
  targets: raw`(
    select user_id, type as channel, id as target, 'channel ' || id as service, after_ms as wait_ms, min_priority,
      warned as failing
    from channels where disabled = 0)`,
};

export interface Dependencies {
  context: Context;
  request: Requester;
  /** The address at which this server listens, for links where no better one is known. */
  origin(): string;
}

export async function sendMessage(
  { request }: Dependencies,
  channel: ChannelRow,
  message: Message,
  stopping?: AbortSignal,
): Promise<Sent> {
  const { way, config } = wayOf(channel);
  return way.send(message, { config, call: (call) => request(call, stopping) }).catch((error: unknown) => {
    if (!(error instanceof Unanswered)) throw error;
    return error.isFinal
      ? { kind: 'failed', error: error.message }
      : { kind: 'retry', error: error.message, notBeforeMs: 0 };
  });
}

async function compose(
  { context, origin }: Dependencies,
  { id, channel, count, named }: Envelope,
): Promise<Message> {
  const appUrl = await appUrlFor(context, channel.user_id, origin());
  const items: Item[] = [];
  for (const { id: deliveryId, notification, kind } of named) {
    const link = await makeLink(context, CHANNEL_LINKS, deliveryId, channel.id);
    items.push(toItem(notification, kind === 'escalated', appUrl, link));
  }
  const language = await findLanguage(context.db, channel.user_id);
  const told = named.map(({ notification_id, kind }) => `${notification_id} ${kind}`).sort();
  return {
    ...writeWords(items as [Item, ...Item[]], count, appUrl, language),
    id: `msg_${fingerprint(`${id} ${told}`).slice(0, 22)}`,
    series: id,
    sentAt: context.now(),
    earlierTries: Math.min(...named.map(({ attempts }) => attempts)),
  };
}

export function createChannels(deps: Dependencies): Channel<Enclosed>[] {
  const results = new WeakMap<Envelope, Sent>();

  async function post(envelope: Envelope, stopping: AbortSignal): Promise<Sent> {
    try {
      return await sendMessage(deps, envelope.channel, await compose(deps, envelope), stopping);
    } catch (error) {
      deps.context.log.error({ err: error }, 'Writing a message for a channel failed');
      return { kind: 'retry', error: toProblem(error).message, notBeforeMs: 0 };
    }
  }

  function connect(): ServiceClient<Enclosed> {
    const stopping = new AbortController();
    return {
      // One message at a time, and the outbox's reserve.
      capacity: 2,
      isConnected: false,
      async send(messages, onAnswer) {
        for (const message of messages) {
          const { envelope } = message[0] as Enclosed;
          void post(envelope, stopping.signal).then((sent) => {
            results.set(envelope, sent);
            onAnswer(
              message,
              message.map(() => sent),
            );
          });
        }
      },
      close: () => stopping.abort(),
    };
  }

  async function learn(tx: Transaction, outcomes: { delivery: Enclosed }[], now: number): Promise<void> {
    for (const envelope of new Set(outcomes.map(({ delivery }) => delivery.envelope))) {
      const { id } = envelope.channel;
      const sent = results.get(envelope) as Sent;
      await noteTry(tx, id, sent, { now });
      if (sent.receipt && (await findChannel(tx, id))) await noteRinging(tx, envelope, sent.receipt, now);
    }
  }

  return Object.keys(WAYS).map((name) => ({
    name,
    fallback: FALLBACK,
    pace,
    connect,
    learn,
    describe: ({ target, user_id }) => `The ${name} channel ${target} of user ${user_id}`,
  }));
}
