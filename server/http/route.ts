import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { Caller } from '../base/caller.ts';
import type { Problem } from '../base/problem.ts';
import type { Access } from '../topics/access.ts';

export type App = FastifyInstance<
  Server,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export const NO_CONTENT = { 204: z.undefined().describe('Done') };

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
    /** The route changes something, even when it is called by GET. */
    alwaysChanges?: true;
    /** For the OpenAPI document, where the route checks its body itself. */
    documentedBody?: z.ZodType;
    /** Takes the sign-in cookie without the page's header, which an image or a link cannot send. */
    cookieAlone?: true;
    /** Turns another product's form of credential into a value for `Authorization`. */
    authorization?(request: FastifyRequest): string | undefined;
  }

  interface FastifyRequest {
    /** Set on every route that is not public. */
    caller: Caller;
    /** The body, where Digest's `auth-int` has had to read it first. */
    signedBody: Buffer | undefined;
    /** The error that the request was refused with, if any. */
    refusal: Problem | undefined;
  }
}
