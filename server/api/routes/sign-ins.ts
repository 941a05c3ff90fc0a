import { z } from 'zod';
import { codeSchema, meSchema, signInSchema } from '../../../src/protocol/account.ts';
import { PAGE_HEADER } from '../../../src/protocol/http.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { isLiveCode, issueCode } from '../../auth/codes.ts';
import { codeAllowance } from '../../auth/guesses.ts';
import { callerBySignIn, listSignIns, renameSignIn, signIn, signOut } from '../../auth/sign-ins.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { assertFromPage, readCookie, setCookie } from '../../http/cookie.ts';
import { networkOf } from '../../http/peers.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import type { Services } from '../services.ts';
import { readMe } from './me.ts';
import { idParams, label } from './schemas.ts';

const config = { access: 'user' } as const;

export function signInRoutes(app: App, context: Context, { guesses }: Services): void {
  app.post(
    '/api/codes',
    {
      config,
      schema: { summary: 'A one-time code that signs a page in as you', response: { 201: codeSchema } },
    },
    async ({ caller }, reply) => reply.code(201).send(await issueCode(context, caller)),
  );

  app.post(
    '/api/sign-ins',
    {
      config: { access: 'public' },
      schema: {
        summary: 'Trade a one-time code for a cookie',
        description: `This request, and each that uses the cookie, needs the header ${PAGE_HEADER}.`,
        body: z.object({
          code: z.string().max(100),
          name: label.default('Browser'),
          replace: z.boolean().optional().describe('Ends the sign-in of another user that this browser has'),
        }),
        response: { 201: meSchema },
      },
    },
    async ({ ip, body: { code, name, replace } }, reply) => {
      assertFromPage(reply.request, 'Signing in');
      const isLive = await isLiveCode(context, code);
      await guesses.check(codeAllowance(networkOf(ip)), { wrong: !isLive });
      const replaced = replace ? readCookie(reply.request) : undefined;
      const secret = isLive ? await signIn(context, code, name, replaced) : undefined;
      const caller = secret && (await callerBySignIn(context, secret));
      if (!caller)
        throw new Problem(400, translatable('This code is wrong, used or too old.'), { field: 'code' });
      setCookie(reply, context.settings, secret);
      return reply.code(201).send(await readMe(context, caller));
    },
  );

  app.get(
    '/api/sign-ins',
    {
      config,
      schema: {
        summary: 'Where you are signed in',
        response: { 200: z.object({ signIns: z.array(signInSchema) }) },
      },
    },
    async ({ caller }) => ({ signIns: await listSignIns(context, caller) }),
  );

  app.patch(
    '/api/sign-ins/:id',
    {
      config,
      schema: {
        summary: 'Rename a sign-in',
        params: idParams,
        body: z.object({ name: label }),
        response: NO_CONTENT,
      },
    },
    ({ caller, params, body }) => renameSignIn(context, caller, params.id, body.name),
  );

  app.delete(
    '/api/sign-ins/:id',
    {
      config,
      schema: {
        summary: 'End a sign-in, or the "current" one, and its pushes',
        params: idParams,
        response: NO_CONTENT,
      },
    },
    async ({ caller, params }, reply) => {
      const id = params.id === 'current' ? (caller.signIn?.id ?? '') : params.id;
      await signOut(context, caller, id);
      if (id === caller.signIn?.id) setCookie(reply, context.settings);
    },
  );
}
