import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { FastifyBaseLogger, FastifyInstance } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Registry } from 'prom-client';
import type { z } from 'zod';
import type { LiveStreams } from '../api/live.ts';
import type { GuessLimit } from '../auth/guesses.ts';
import type { Passwords } from '../auth/passwords.ts';
import type { Caller } from '../base/caller.ts';
import type { Trust } from './peers.ts';

export type App = FastifyInstance<
  Server,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** What routes share beyond the context. */
export interface Services {
  trust: Trust;
  guesses: GuessLimit;
  passwords: Passwords;
  live: LiveStreams;
  metrics: Registry;
}

/** Who may call a route. Only `sender` admits tokens. */
export type Access = 'public' | 'sender' | 'user' | 'admin';

declare module 'fastify' {
  interface FastifyContextConfig {
    access?: Access;
    /** Counts against the credential's rate limit, and reads its body itself. */
    publishes?: true;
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
  }
}
