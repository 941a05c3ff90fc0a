import type { Server } from 'node:http';
import Fastify, {
  type FastifyBaseLogger,
  type FastifyReply,
  type FastifyRequest,
  LogController,
  type RouteOptions,
} from 'fastify';
import type { z } from 'zod';
import { drain } from '../auth/digest/drain.ts';
import type { FileUsers } from '../auth/file-users.ts';
import { createGuessLimit } from '../auth/guesses.ts';
import { createPasswords } from '../auth/passwords.ts';
import { noteRefusal } from '../auth/token-refusals.ts';
import { Problem } from '../base/problem.ts';
import type { Context } from '../db/context.ts';
import { basePathOf, stripBasePath } from '../http/app-url.ts';
import { createAuthenticator } from '../http/authenticate.ts';
import { watchClientErrors } from '../http/client-errors.ts';
import { answerPreflight } from '../http/cors.ts';
import { bodyText, labelOf, mendContentType } from '../http/input/content-type.ts';
import { parseQuery } from '../http/input/form.ts';
import { parseJson } from '../http/input/json.ts';
import { compileTrust } from '../http/peers.ts';
import { sendProblem, toProblem, validate } from '../http/problems.ts';
import { createRequestLog } from '../http/request-log.ts';
import type { App } from '../http/route.ts';
import { createStreams } from '../http/streams.ts';
import { countPublish } from '../senders/rate-limit.ts';
import { assertMay } from '../topics/access.ts';
import { apiRoutes } from './routes/index.ts';
import { noSuchRoute } from './routes/no-such-route.ts';
import type { Services } from './services.ts';

/** Body limits for every route that does not publish. The largest body is a sync with 500 changes and 500 receipts. */
const BODY = { bytes: 1024 * 1024, values: 20_000 };

const HEADERS = {
  // Pictures and action buttons lead wherever their sender says.
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; manifest-src 'self'; worker-src 'self'; " +
    "img-src 'self' data: http: https:; connect-src 'self' http: https:; " +
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** PostgreSQL rejects a NUL even in a search. A publish may have one in its query: its text is cleaned later. */
function assertNoNul({ url, routeOptions }: FastifyRequest): void {
  const checked = routeOptions.config.publishes ? url.split('?', 1).join() : url;
  if (checked.includes('%00')) throw new Problem(400, 'An address cannot contain %00.');
}

/** Bodies are JSON whatever their Content-Type, since `curl -d` labels everything as a form. */
async function parseBody(request: FastifyRequest): Promise<unknown> {
  if (request.routeOptions.config.publishes || !request.routeOptions.schema?.body) return undefined;
  const text = await bodyText(request, labelOf(request), BODY.bytes);
  return text.trim() ? parseJson(text, BODY.values) : undefined;
}

/** The rest of a refused body is read for a while, so that its sender gets to hear the refusal. */
function dropUnread({ raw }: FastifyRequest): void {
  if (!raw.complete) void drain(raw.resume()).then(() => raw.complete || raw.destroy());
}

function meantToPublish(request: FastifyRequest): boolean {
  const { publishes, nearMiss } = request.routeOptions.config;
  return Boolean(publishes || nearMiss?.(request));
}

function answersNothing({ schema }: RouteOptions): boolean {
  return 204 in ((schema?.response as object | undefined) ?? {});
}

/** The API on a server that is not yet listening. */
export async function createApp(
  context: Context,
  files: FileUsers,
  server: Server,
  parts: Services['parts'],
): Promise<App> {
  const { settings, log } = context;
  const trust = compileTrust(settings);
  const guesses = createGuessLimit(context);
  const passwords = await createPasswords(context, files, guesses);
  const authenticate = createAuthenticator(context, passwords, trust);
  const logRequest = createRequestLog(trust);
  const streams = createStreams(context);
  const clientErrors = watchClientErrors(server, log);
  const base = basePathOf(settings);

  const app: App = Fastify({
    serverFactory: (handler) => server.on('request', handler),
    loggerInstance: log as FastifyBaseLogger,
    childLoggerFactory: (logger) => logger,
    logController: new LogController({ disableRequestLogging: true }),
    trustProxy: trust,
    exposeHeadRoutes: false,
    return503OnClosing: false,
    rewriteUrl: ({ url = '' }) => stripBasePath(url, base),
    routerOptions: {
      ignoreDuplicateSlashes: true,
      ignoreTrailingSlash: true,
      maxParamLength: 1024,
      querystringParser: parseQuery,
    },
    frameworkErrors: sendProblem,
    clientErrorHandler: clientErrors.handle,
    // Giving both compilers keeps Fastify from loading its default ones, which nothing here uses.
    schemaController: {
      compilersFactory: {
        buildValidator: (() =>
          ({ schema }: { schema: z.ZodType }) =>
            validate(schema)) as never,
        buildSerializer: () => () => JSON.stringify,
      },
    },
  }).withTypeProvider();

  app.decorateRequest('caller').decorateRequest('signedBody').decorateRequest('refusal');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', parseBody);
  app.setErrorHandler(sendProblem).setNotFoundHandler(noSuchRoute);

  app.addHook('onRequest', async (request: FastifyRequest, reply: FastifyReply) => {
    // A route that forgets to say who may call it is closed to all but admins.
    const { access = request.is404 ? 'public' : 'admin', publishes, nearMiss } = request.routeOptions.config;
    reply.headers(HEADERS);
    if (answerPreflight(request, reply)) return reply;
    mendContentType(request);
    if (access === 'public') return;
    request.caller = await authenticate(request, reply);
    clientErrors.commitTo(request.raw);
    const mend = nearMiss?.(request);
    if (mend) throw new Problem(400, mend);
    assertMay(request.caller, 'call', access);
    assertNoNul(request);
    if (publishes) countPublish(context, request.caller);
    if (answersNothing(request.routeOptions as RouteOptions)) reply.code(204);
  });
  // Recorded here and not in `onResponse`, since a sender that has hung up never gets a response.
  app.addHook('onError', (request, _reply, error, done) => {
    request.refusal = toProblem(error);
    const token = request.caller?.token;
    if (token && meantToPublish(request)) noteRefusal(context, token.id, request.refusal.message);
    done();
  });
  app.addHook('onResponse', (request, reply, done) => {
    dropUnread(request);
    logRequest(request, reply, Boolean(request.refusal) && meantToPublish(request));
    done();
  });
  app.addHook('preClose', async () => streams.close());

  apiRoutes(app, context, { trust, guesses, passwords, streams, parts });
  return app;
}
