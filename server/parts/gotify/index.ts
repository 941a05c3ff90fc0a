// Gotify's route for senders, and its health checks.

import { STATUS_CODES } from 'node:http';
import type { FastifyRequest } from 'fastify';
import { type Fields, isFields, pick, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { VERSION } from '../../base/version.ts';
import type { Context } from '../../db/context.ts';
import { prepare } from '../../db/prepare.ts';
import { bodyText, labelOf, mediaType } from '../../http/input/content-type.ts';
import { gather, parseForm } from '../../http/input/form.ts';
import { looksLikeJson, parseJsonObject } from '../../http/input/json.ts';
import { readMultipart } from '../../http/input/multipart.ts';
import { refuse, sendProblem } from '../../http/problems.ts';
import type { App } from '../../http/route.ts';
import { isHealthy } from '../../operations/health.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { PUBLISHING } from '../../senders/route.ts';
import type { Intake } from '../../senders/submission.ts';
import { submit } from '../../senders/submit.ts';
import { fieldsOf } from '../common/gotify.ts';
import type { Additions } from '../part.ts';

/** The lowest of Gotify's priorities that makes a sound. */
const DEFAULT_PRIORITY = 5;
const FIELDS = ['title', 'message', 'priority', 'extras'];

function authorization({ query, headers }: FastifyRequest): string | undefined {
  const token = (query as Fields).token ?? headers['x-gotify-key'];
  return token ? `Bearer ${token}` : undefined;
}

async function readBody(request: FastifyRequest, { leaveOut, noteUnknownCharset }: Intake): Promise<Fields> {
  const [type, label] = [mediaType(request), labelOf(request, noteUnknownCharset)];
  if (type === 'multipart/form-data') {
    const pairs = await readMultipart(request, label, async ({ name, filename = '' }) => {
      const isStray = !FIELDS.includes(name.toLowerCase());
      if (isStray) leaveOut('file', `The file ${quote(filename)}: Gotify's format has no files.`);
      return isStray;
    });
    return gather(pairs);
  }
  const text = await bodyText(request, label);
  if (text.trim() === '') return {};
  return type === 'application/json' || looksLikeJson(text)
    ? parseJsonObject(text)
    : gather(parseForm(text, label));
}

const selectTokenPriority = prepare((sql, { id }: { id: string }) =>
  sql.selectFrom('tokens').select('gotify_priority').where('id', '=', id),
);

/** An imported token keeps the default of its application. */
async function defaultPriority({ db }: Context, { caller: { token } }: FastifyRequest): Promise<number> {
  const found = token && (await selectTokenPriority(db, token));
  return found?.rows[0]?.gotify_priority ?? DEFAULT_PRIORITY;
}

function readPriority(given: unknown, { leaveOut }: Intake): number {
  const priority = Number(textOf(given));
  if (Number.isFinite(priority)) return Math.round(priority);
  leaveOut('priority', `The priority ${quote(textOf(given))}: it must be a number.`);
  return DEFAULT_PRIORITY;
}

function gotifyRoutes(app: App, context: Context): void {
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
      let [priority, extras]: [number, unknown] = [DEFAULT_PRIORITY, undefined];
      const sent = await submit(context, request, async (intake) => {
        const input = {
          ...pick(request.query as Fields, FIELDS),
          ...pick(await readBody(request, intake), FIELDS),
        };
        const { title, message } = input;
        if (message === undefined && title === undefined) throw new Problem(400, 'message is required.');
        priority = readPriority(input.priority ?? (await defaultPriority(context, request)), intake);
        extras = input.extras;
        return { fields: fieldsOf({ title, message, priority, extras }), forgiving: true, format: 'gotify' };
      });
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
    '/message',
    { config: { access: 'public' }, schema: { hide: true }, errorHandler: sendProblem },
    () => {
      throw new Problem(404, 'To publish here, use POST.');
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
    { config: { access: 'public' }, schema: { summary: "The version, in Gotify's shape" } },
    async () => ({ version: VERSION, commit: 'unknown', buildDate: 'unknown' }),
  );
}

export function open(): Additions {
  return { routes: [gotifyRoutes] };
}
