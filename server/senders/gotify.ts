import { STATUS_CODES } from 'node:http';
import type { FastifyRequest } from 'fastify';
import { dig } from '../../src/protocol/dig.ts';
import type { Priority } from '../../src/protocol/notification.ts';
import { type Fields, isBlank, isFields, lowerCased } from '../base/fields.ts';
import { Problem } from '../base/problem.ts';
import { VERSION } from '../base/version.ts';
import type { Context } from '../db/context.ts';
import { bodyText, mediaType } from '../http/input/content-type.ts';
import { gather, parseForm } from '../http/input/form.ts';
import { looksLikeJson, parseJsonObject } from '../http/input/json.ts';
import { readMultipart } from '../http/input/multipart.ts';
import { refuse } from '../http/problems.ts';
import type { App } from '../http/route.ts';
import { isHealthy } from '../operations/health.ts';
import { PUBLISHING } from './route.ts';
import { submit } from './submit.ts';

/** The lowest of Gotify's priorities that makes a sound. */
const DEFAULT_PRIORITY = 5;

function authorization({ query, headers }: FastifyRequest): string | undefined {
  const token = (query as Fields).token ?? headers['x-gotify-key'];
  return token ? `Bearer ${token}` : undefined;
}

async function readBody(request: FastifyRequest): Promise<Fields> {
  const type = mediaType(request);
  if (type === 'multipart/form-data') return gather(await readMultipart(request, async () => false));
  const text = await bodyText(request);
  return type === 'application/json' || looksLikeJson(text) ? parseJsonObject(text) : gather(parseForm(text));
}

function readPriority(given: unknown): number {
  const priority = isBlank(given) ? DEFAULT_PRIORITY : Number(given);
  if (!Number.isInteger(priority)) throw new Problem(400, 'priority must be a whole number.');
  return priority;
}

/** Gotify's app is silent up to 3, makes a sound up to 7, and vibrates from 8. */
function toPriority(level: number): Priority {
  return (1 + [1, 4, 8, 10].filter((step) => level >= step).length) as Priority;
}

export function gotifyRoutes(app: App, context: Context): void {
  app.setErrorHandler((error, _request, reply) => {
    const { status, message } = refuse(error, reply);
    reply.send({ error: STATUS_CODES[status], errorCode: status, errorDescription: message });
  });

  app.post(
    '/message',
    {
      config: { ...PUBLISHING, authorization },
      schema: { summary: 'Publish as to Gotify' },
    },
    async (request) => {
      const { title, message, extras, ...rest } = lowerCased({
        ...(request.query as Fields),
        ...(await readBody(request)),
      });
      if (isBlank(message)) throw new Problem(400, 'message is required.');
      const priority = readPriority(rest.priority);
      const fields = {
        title,
        message,
        priority: toPriority(priority),
        markdown: dig(extras, 'client::display', 'contentType') === 'text/markdown',
        url: dig(extras, 'client::notification', 'click', 'url'),
        image: dig(extras, 'client::notification', 'bigImageUrl'),
      };
      const sent = await submit(context, request, async () => ({ fields }));
      return {
        // Gotify's senders insist on whole numbers here, and use neither.
        id: Date.parse(sent.createdAt),
        appid: request.caller.userId,
        message: sent.body,
        title: sent.title || sent.topic,
        priority,
        extras: isFields(extras) && Object.keys(extras).length > 0 ? extras : undefined,
        date: sent.createdAt,
      };
    },
  );

  app.get(
    '/health',
    { config: { access: 'public' }, schema: { summary: "Health in Gotify's shape" } },
    async (_, reply) =>
      (await isHealthy(context))
        ? { health: 'green', database: 'green' }
        : reply.code(500).send({ health: 'orange', database: 'red' }),
  );

  app.get(
    '/version',
    { config: { access: 'sender', authorization }, schema: { summary: "The version, in Gotify's shape" } },
    async () => ({ version: VERSION }),
  );
}
