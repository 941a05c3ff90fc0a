// The addresses below a Discord webhook, by which a sender reads, edits and deletes what it has sent.
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { dig } from '../../../src/protocol/dig.ts';
import type { Notification } from '../../../src/protocol/notification.ts';
import type { Caller } from '../../base/caller.ts';
import { idBoundary } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import type { App } from '../../http/route.ts';
import { findByKey } from '../../inbox/keys.ts';
import { readNotification } from '../../inbox/read.ts';
import { withdraw } from '../../inbox/withdraw.ts';
import { PUBLISHING } from '../../senders/route.ts';
import { authorization, messageIdIn } from './address.ts';
import { publishWebhook } from './publish.ts';
import { DISCORD, toDiscordMessage } from './replies.ts';
import { timeOfSnowflake, toSnowflake } from './snowflake.ts';

/** An edit is a new notification, so the message's id lives on in its key. */
const keyOf = ({ token }: Caller, messageId: string): string => `discord-${token?.id}-${messageId}`;

/** The message as it now stands: its latest edit, or else the original. */
async function findMessage(
  reader: Reader,
  caller: Caller,
  messageId: string,
): Promise<Notification | undefined> {
  const time = timeOfSnowflake(messageId);
  const sentThen = await reader.sql
    .selectFrom('notifications')
    .select(['id', 'topic', 'phase'])
    .where('id', '>', idBoundary(time))
    .where('id', '<', idBoundary(time + 1))
    .where('token_id', '=', caller.token?.id ?? '')
    .execute();
  const original = sentThen.find(({ id }) => toSnowflake(id) === messageId);
  if (!original) return undefined;
  const key = keyOf(caller, messageId);
  const edits = await findByKey(reader, { topic: original.topic, key, sender_id: caller.userId });
  const current = edits.find(({ token_id }) => token_id === caller.token?.id) ?? original;
  return current.phase === 'ended' ? undefined : readNotification(reader, caller, current.id);
}

/** An edit of a message that is gone is delivered all the same: it may be the one that says "failed". */
async function edit(
  context: Context,
  request: FastifyRequest,
  messageId: string,
  earlier: Notification | undefined,
): Promise<Notification> {
  const { read } = await import('./discord.ts');
  return publishWebhook(context, request, async (payload, _, intake) => {
    const { fields } = await read(payload, request, intake);
    // An edit has no `username`, and leaves alone the embeds that it does not mention.
    const title = fields.title || (dig(payload.data, 'embeds') === undefined ? earlier?.title : undefined);
    const priority = earlier?.rule?.sentPriority ?? earlier?.priority;
    return {
      fields: { topic: earlier?.topic, priority, ...fields, title, key: keyOf(request.caller, messageId) },
      replacesId: earlier?.id,
    };
  }).catch((error: unknown) => {
    // An edit that says nothing, such as one that takes the buttons away.
    if (earlier && error instanceof Problem && error.field === 'body') return earlier;
    throw error;
  });
}

function describeWebhook({ token }: Caller): object {
  const ids = { id: '1', type: 1, channel_id: '1', guild_id: '1', application_id: null };
  return { ...ids, name: token?.name, avatar: null, token: token?.secret };
}

export function discordMessageRoutes(app: App, context: Context): void {
  const params = z.object({ token: z.string() });
  const addresses = [
    { url: '/api/webhooks/discord/:token/messages/:id', params: params.extend({ id: z.string() }) },
    // A sender that appends the path to an address with a query ends up here.
    { url: '/api/webhooks/discord/:token', params, hide: true },
  ];
  for (const { url, ...schema } of addresses) {
    for (const method of ['GET', 'PATCH', 'DELETE']) {
      app.route({
        method,
        url,
        config: method === 'PATCH' ? { ...PUBLISHING, authorization } : { access: 'sender', authorization },
        schema: { summary: 'Read, edit or delete a message as at Discord', ...schema },
        errorHandler: DISCORD.refuse,
        async handler(request, reply) {
          const { caller } = request;
          const messageId = messageIdIn(request);
          if (!messageId && schema.hide) {
            if (method === 'GET') return describeWebhook(caller);
            throw new Problem(405, 'A webhook cannot change itself. Its token is under Settings, Tokens.');
          }
          const message = messageId ? await findMessage(context.db, caller, messageId) : undefined;
          if (messageId && method === 'PATCH')
            return toDiscordMessage(await edit(context, request, messageId, message), messageId);
          if (!message) throw new Problem(404, 'There is no such message.', { field: 'id' });
          if (method === 'GET') return toDiscordMessage(message, messageId);
          await withdraw(context, caller, message.id);
          return reply.code(204).send();
        },
      });
    }
  }
}
