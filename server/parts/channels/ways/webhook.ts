// A webhook, signed as Standard Webhooks says.
import { createHmac, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { iso, SECOND } from '../../../base/time.ts';
import type { Item, Message } from '../message.ts';
import { ACCEPTED, address, errorOf, failure, hostOf, isSuccess, type Way } from '../way.ts';

const PREFIX = 'whsec_';

function toData({ notification, text, isEscalated, links }: Item): object {
  const { id, topic, sender, title, priority, tags, key, url, createdAt } = notification;
  return {
    id,
    topic,
    sender,
    title,
    body: text,
    priority,
    tags,
    key,
    url,
    createdAt,
    escalated: isEscalated,
    links,
  };
}

function toEvent({ items, count, title, sentAt }: Message): object {
  const [first] = items;
  const timestamp = iso(sentAt);
  if (!first) return { type: 'test', timestamp, data: { title } };
  return count === 1
    ? { type: 'notification', timestamp, data: toData(first) }
    : { type: 'digest', timestamp, data: { title, count, notifications: items.map(toData) } };
}

export const webhook: Way<{ url: string; secret: string }> = {
  fields: z
    .strictObject({ url: address })
    .transform(({ url }) => ({ url, secret: PREFIX + randomBytes(32).toString('base64') })),
  label: hostOf,

  async send(message, { config: { url, secret }, call }) {
    const { id, sentAt } = message;
    const body = JSON.stringify(toEvent(message));
    const timestamp = String(Math.floor(sentAt / SECOND));
    const signature = createHmac('sha256', Buffer.from(secret.slice(PREFIX.length), 'base64'))
      .update(`${id}.${timestamp}.${body}`)
      .digest('base64');
    const headers = {
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${signature}`,
    };
    const answer = await call({ url, body, headers });
    if (isSuccess(answer)) return ACCEPTED;
    return answer.status === 410
      ? { kind: 'gone', error: errorOf(answer) }
      : failure(answer, { retry: true });
  },
};
