import type { FastifyReply } from 'fastify';
import { translatable } from '../../../src/protocol/translatable.ts';
import { codeAllowance, createGuessLimit } from '../../auth/guesses.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { assertFromPage } from '../../http/cookie.ts';
import { networkOf } from '../../http/peers.ts';
import { type Attempt, findAttempt, keepAttempt, newAttempt, type Purpose } from './attempt.ts';
import { failure } from './failure.ts';
import type { Identity, Person } from './person.ts';
import { causeOf, discover, type Provider } from './provider.ts';

/** The start and the end of the authorization code flow, for both signing on and linking. */
export interface SignOnFlow {
  begin(reply: FastifyReply, purpose: Purpose): Promise<{ url: string }>;
  /** `query` is what the provider sent the browser back with. */
  end(reply: FastifyReply, query: string, linking: Attempt['linking']): Promise<Person>;
  /** Keeps the attempt that has just ended, with its newcomer, until `takeNewcomer`. */
  keepNewcomer(reply: FastifyReply, query: string, newcomer: Identity): Promise<void>;
  takeNewcomer(reply: FastifyReply, query: string): Promise<Identity>;
}

/** The provider redirects to `url`, where a cookie that was set at another origin is not available. */
function assertPublicOrigin({ request }: FastifyReply, url: string | undefined): void {
  const { origin } = request.headers;
  if (url && origin && origin !== new URL(url).origin)
    throw new Problem(400, translatable('Single sign-on works only at {url}', { url }));
}

export function createSignOnFlow(context: Context): SignOnFlow {
  const { settings, log } = context;
  const guesses = createGuessLimit(context);
  let reaching: Promise<Provider> | undefined;

  /** Anyone can trigger discovery, so concurrent callers share one request. */
  function reach(): Promise<Provider> {
    reaching ??= discover(settings)
      .catch((error: unknown) => {
        log.warn({ cause: causeOf(error) }, 'The sign-on provider cannot be used');
        throw failure('unreachable');
      })
      .finally(() => {
        reaching = undefined;
      });
    return reaching;
  }

  async function requireAttempt({ request }: FastifyReply, query: string): Promise<Attempt> {
    assertFromPage(request, 'Signing on');
    const attempt = await findAttempt(context, request, new URLSearchParams(query));
    if (!attempt) throw failure('stale');
    return attempt;
  }

  return {
    async begin(reply, purpose) {
      assertFromPage(reply.request, 'Signing on');
      assertPublicOrigin(reply, settings.url);
      const attempt = newAttempt(context, reply.request, purpose);
      const url = await (await reach()).addressFor(attempt);
      await keepAttempt(context, reply, attempt);
      return { url };
    },

    async end(reply, query, linking) {
      const [attempt, answer] = [await requireAttempt(reply, query), new URLSearchParams(query)];
      if (attempt.newcomer || attempt.linking !== linking) throw failure('stale');
      await keepAttempt(context, reply);
      if (answer.get('error') === 'access_denied') throw failure('declined');
      // Made-up codes go to the provider in this server's name, and it may ban a client that sends many.
      const allowance = codeAllowance(`at the provider ${networkOf(reply.request.ip)}`);
      await guesses.check(allowance, { wrong: false });
      return (await reach()).redeem(attempt, answer).catch(async (error: unknown) => {
        log.warn({ cause: causeOf(error) }, 'A sign-on failed at the provider');
        await guesses.check(allowance, { wrong: true });
        throw failure('failed');
      });
    },

    async keepNewcomer(reply, query, { issuer, subject, name }) {
      // A person's groups might not fit in a cookie.
      await keepAttempt(context, reply, {
        ...(await requireAttempt(reply, query)),
        newcomer: { issuer, subject, name },
      });
    },

    async takeNewcomer(reply, query) {
      const { newcomer } = await requireAttempt(reply, query);
      if (!newcomer) throw failure('stale');
      await keepAttempt(context, reply);
      return newcomer;
    },
  };
}
