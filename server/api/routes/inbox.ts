import { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { encodeExtended } from '../../../src/protocol/digest/header.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import {
  countSchema,
  deliveriesSchema,
  historySchema,
  notificationSchema,
  stateSchema,
} from '../../../src/protocol/notification.ts';
import { syncRequestSchema, syncResponseSchema } from '../../../src/protocol/sync.ts';
import { type Fields, pick } from '../../base/fields.ts';
import type { Context } from '../../db/context.ts';
import { compress } from '../../http/compress.ts';
import { sendList } from '../../http/json-list.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { setState } from '../../inbox/deciding/states.ts';
import { openFile } from '../../inbox/files/files.ts';
import { readHistory } from '../../inbox/incidents/history.ts';
import { countList, readList } from '../../inbox/list.ts';
import { readNotification, readReplacement } from '../../inbox/read.ts';
import { sync } from '../../inbox/sync/sync.ts';
import { readTrail } from '../../inbox/trail.ts';
import { readWaiting } from '../../inbox/waiting/batches.ts';
import { withdraw } from '../../inbox/withdraw.ts';
import { openLiveStream } from '../live.ts';
import type { Services } from '../services.ts';
import { idParams as params, time } from './schemas.ts';

const limit = z.coerce.number().int().min(1).max(LIMITS.listLength);

const listQuery = z.object({
  limit: limit.default(100),
  before: z.string().optional().describe('Only those older than the one with this id'),
  after: z.string().optional().describe('Only those newer than the one with this id'),
  from: time.optional().describe('Only those from this time on'),
  to: time.optional().describe('Only those before this time'),
  state: stateSchema.optional(),
  topic: z.string().optional(),
  minPriority: z.coerce
    .number()
    .int()
    .min(1)
    .max(5)
    .optional()
    .describe('A recovery is also found by the priority of its alarm'),
  q: z
    .string()
    .max(256)
    .optional()
    .describe(
      'Words that must all be in the title, body, tags, topic or file name. "Quotes" make a phrase, and a minus before a word or phrase excludes it',
    ),
});

function nearMiss({ query }: FastifyRequest): string | undefined {
  const saysSomething = Object.keys(pick(query as Fields, ['title', 'body', 'message'])).length > 0;
  return saysSomething
    ? 'GET only lists. To publish, use POST here, or GET /TOPIC/publish?message=…'
    : undefined;
}

export function inboxRoutes(app: App, context: Context, { streams }: Services): void {
  const { db } = context;
  const one = { 200: notificationSchema };
  const many = { 200: z.object({ notifications: z.array(notificationSchema) }) };

  app.get(
    '/api/notifications',
    {
      config: { access: 'user', nearMiss },
      onSend: compress,
      schema: {
        summary: 'Your notifications, newest first',
        querystring: listQuery,
        response: many,
      },
    },
    ({ caller, query }, reply) => sendList(reply, 'notifications', readList(db, caller.userId, query)),
  );

  app.get(
    '/api/counts',
    {
      config: { access: 'user' },
      onSend: compress,
      schema: {
        summary: 'How many notifications the same list would hold, by state, topic and priority',
        querystring: listQuery.extend({ limit: limit.default(LIMITS.listLength) }),
        response: { 200: z.object({ counts: z.array(countSchema) }) },
      },
    },
    async ({ caller, query }) => ({ counts: await countList(db, caller.userId, query) }),
  );

  app.get(
    '/api/scheduled',
    {
      config: { access: 'user' },
      onSend: compress,
      schema: {
        summary: 'What is waiting, soonest first: your own, and all in the topics that you own',
        querystring: listQuery.pick({ after: true }).extend({ limit: limit.default(LIMITS.listLength) }),
        response: many,
      },
    },
    ({ caller, query }, reply) => sendList(reply, 'notifications', readWaiting(db, caller, query)),
  );

  app.get(
    '/api/notifications/:id/replacement',
    {
      config: { access: 'user' },
      schema: { summary: 'The one that has taken its place', params, response: one },
    },
    ({ caller, params }) => readReplacement(db, caller, params.id),
  );

  app.get(
    '/api/notifications/:id',
    {
      config: { access: 'sender' },
      schema: { summary: 'One that you sent or received', params, response: one },
    },
    ({ caller, params }) => readNotification(db, caller, params.id),
  );

  app.delete(
    '/api/notifications/:id',
    {
      config: { access: 'sender' },
      schema: {
        summary: 'Withdraw one that you sent, or cancel one that waits in your topic',
        params,
        response: NO_CONTENT,
      },
    },
    ({ caller, params }) => withdraw(context, caller, params.id),
  );

  app.put(
    '/api/notifications/:id/state',
    {
      config: { access: 'user' },
      schema: {
        summary: 'Handle, reopen, snooze or delete your copy',
        params,
        body: z.object({
          state: stateSchema,
          until: time.optional().describe('When a snooze ends'),
          undo: z.boolean().optional().describe("It takes back your last change, and nobody else's"),
        }),
        response: one,
      },
    },
    ({ caller, params, body }) => setState(context, caller, params.id, body),
  );

  app.get(
    '/api/notifications/:id/deliveries',
    {
      config: { access: 'sender' },
      schema: { summary: 'How far it got on each device', params, response: { 200: deliveriesSchema } },
    },
    ({ caller, params }) => readTrail(context, caller, params.id),
  );

  app.get(
    '/api/notifications/:id/history',
    {
      config: { access: 'sender' },
      schema: {
        summary: 'What has happened to it, and to earlier reports with its key',
        params,
        response: { 200: historySchema },
      },
    },
    ({ caller, params }) => readHistory(context, caller, params.id),
  );

  app.post(
    '/api/sync',
    {
      config: { access: 'user' },
      onSend: compress,
      schema: {
        summary: "Send a device's changes and get what it lacks",
        body: syncRequestSchema,
        response: { 200: syncResponseSchema },
      },
    },
    ({ caller, body }) => sync(context, caller, body),
  );

  app.get(
    '/api/events',
    { config: { access: 'user' }, schema: { summary: 'Server-sent events: change, device, ping and end' } },
    (request, reply) => openLiveStream(streams, request, reply),
  );

  app.get(
    '/api/files/:id',
    { config: { access: 'sender', cookieAlone: true }, schema: { summary: "A notification's file", params } },
    async ({ caller, params }, reply) => {
      const { name, type = '', size, bytes } = await openFile(context, caller, params.id);
      const isImage = type.startsWith('image/');
      reply.headers({
        'content-type': isImage ? type : 'application/octet-stream',
        'content-length': size,
        'content-disposition': `${isImage ? 'inline' : 'attachment'}; filename*=${encodeExtended(name)}`,
        'content-security-policy': "default-src 'none'; sandbox",
        'cache-control': 'private, no-cache',
      });
      return reply.send(Readable.from(bytes, { objectMode: false }));
    },
  );
}
