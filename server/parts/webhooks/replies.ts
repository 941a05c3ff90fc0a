// Senders expect Slack's and Discord's exact replies. A refusal's real cause is stored on the token, and logged.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Notification } from '../../../src/protocol/notification.ts';
import type { Problem } from '../../base/problem.ts';
import { refuse, sendProblem } from '../../http/problems.ts';
import { asksToWait } from './address.ts';
import { toSnowflake } from './snowflake.ts';

export interface Replies {
  accept(sent: Notification, request: FastifyRequest, reply: FastifyReply): void;
  refuse(error: unknown, request: FastifyRequest, reply: FastifyReply): void;
}

function slackError({ status, field }: Problem): [status: number, word: string] {
  if (status === 401) return [403, 'invalid_token'];
  if (status === 403) return [403, 'action_prohibited'];
  if (status === 429) return [429, 'rate_limited'];
  if (status >= 500) return [status, 'rollup_error'];
  if (field === 'topic') return [404, 'channel_not_found'];
  return [status, field === 'body' ? 'no_text' : 'invalid_payload'];
}

export const SLACK: Replies = {
  accept: (_sent, _request, reply) => reply.send('ok'),
  refuse(error, _request, reply) {
    const [status, word] = slackError(refuse(error, reply));
    reply.code(status).removeHeader('www-authenticate').send(word);
  },
};

function discordError({ status, field, message, retryAfterSeconds }: Problem): object {
  if (status === 401) return { message: 'Invalid Webhook Token', code: 50027 };
  if (status === 403) return { message: 'Missing Permissions', code: 50013 };
  if (status === 413) return { message: 'Request entity too large', code: 40005 };
  if (status === 429)
    return { message: 'You are being rate limited.', retry_after: retryAfterSeconds, global: false };
  if (field === 'id') return { message: 'Unknown Message', code: 10008 };
  if (field === 'body') return { message: 'Cannot send an empty message', code: 50006 };
  if (status === 400 && !field) return { message: 'The request body contains invalid JSON.', code: 50109 };
  return { message, code: 0 };
}

/** Libraries insist on all of these fields. An edit keeps the id of its original. */
export function toDiscordMessage(sent: Notification, id = toSnowflake(sent.id)): object {
  const { createdAt, sender, body } = sent;
  return {
    id,
    type: 0,
    channel_id: '1',
    webhook_id: '1',
    content: body,
    author: { id: '1', username: sender, avatar: null, discriminator: '0000', bot: true },
    attachments: [],
    embeds: [],
    mentions: [],
    mention_roles: [],
    components: [],
    pinned: false,
    mention_everyone: false,
    tts: false,
    flags: 0,
    timestamp: createdAt,
    edited_timestamp: null,
  };
}

export const DISCORD: Replies = {
  accept: (sent, request, reply) =>
    asksToWait(request) ? reply.send(toDiscordMessage(sent)) : reply.code(204).send(),
  refuse: (error, _request, reply) =>
    reply.removeHeader('www-authenticate').send(discordError(refuse(error, reply))),
};

export const OUR_OWN: Replies = {
  accept: (sent, _request, reply) => reply.send(sent),
  refuse: sendProblem,
};
