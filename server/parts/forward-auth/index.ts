// What the page needs behind a proxy that has a sign-in of its own.
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { codeSchema } from '../../../src/protocol/account.ts';
import { PROOF_PATH } from '../../../src/protocol/http.ts';
import type { Services } from '../../api/services.ts';
import { issueCode } from '../../auth/codes.ts';
import { parseBasic } from '../../auth/digest/basic.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { isPrivate, networkOf } from '../../http/peers.ts';
import type { App } from '../../http/route.ts';
import { placeInPage, redirectToPage } from '../../http/to-page.ts';
import type { Additions } from '../part.ts';

const config = { access: 'public' } as const;

function forwardAuthRoutes(app: App, context: Context, { passwords, trust }: Services): void {
  // The service worker serves the page's own address, so the proxy never sees that visit. The page comes here
  // to trigger the proxy's sign-in.
  app.get(
    '/api/return',
    { config, schema: { hide: true, querystring: z.object({ to: z.unknown().optional() }) } },
    ({ query }, reply) => redirectToPage(reply, placeInPage(query.to)),
  );

  async function check({ ip, socket }: FastifyRequest, proof: string): Promise<Caller | undefined> {
    const basic = parseBasic(proof);
    if (basic) return isPrivate(socket, trust) ? passwords.checkPlain(basic, networkOf(ip)) : undefined;
    const request = { method: 'POST', uri: PROOF_PATH, authorization: proof };
    const verification = await passwords.checkDigest(request, networkOf(ip));
    return verification.ok ? verification.user.caller : undefined;
  }

  // Digest in JSON bodies. A request with the proxy's cookie cannot take a challenge in a header without
  // raising the browser's dialog, and such a proxy may take `Authorization` to be meant for itself.
  app.get(
    PROOF_PATH,
    {
      config,
      schema: {
        summary: 'The Digest challenges, for a page that cannot get them in a header',
        response: { 200: z.object({ challenges: z.string() }) },
      },
    },
    async () => ({ challenges: passwords.challenges().join(', ') }),
  );

  app.post(
    PROOF_PATH,
    {
      config,
      schema: {
        summary: 'Trade what would stand in Authorization for a one-time code',
        body: z.object({ proof: z.string().regex(/^[ -~\x80-\xff]{1,4000}$/, 'must be fit for a header') }),
        response: { 201: codeSchema },
      },
    },
    async (request, reply) => {
      const caller = await check(request, request.body.proof);
      if (!caller) throw new Problem(403, 'The user name or password is wrong.', { field: 'proof' });
      return reply.code(201).send(await issueCode(context, caller));
    },
  );
}

export function open(): Additions {
  return { routes: [forwardAuthRoutes] };
}
