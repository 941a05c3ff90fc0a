import type { Config } from '../../src/protocol/account.ts';
import type { GuessLimit } from '../auth/guesses.ts';
import type { Passwords } from '../auth/passwords.ts';
import type { Context } from '../db/context.ts';
import type { Trust } from '../http/peers.ts';
import type { App } from '../http/route.ts';
import type { Streams } from '../http/streams.ts';

/** Adds a group of routes. Each group has a Fastify scope of its own, in which it may shape its errors. */
export type Routes = (app: App, context: Context, services: Services) => void;

/** What routes share beyond the context. */
export interface Services {
  trust: Trust;
  guesses: GuessLimit;
  passwords: Passwords;
  streams: Streams;
  parts: { routes?: Routes[]; config?: Partial<Config> }[];
}
