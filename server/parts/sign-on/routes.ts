import { z } from 'zod';
import { codeSchema, newcomerSchema, signOnLinkSchema } from '../../../src/protocol/account.ts';
import { issueCode } from '../../auth/codes.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { placeInPage, redirectToPage } from '../../http/to-page.ts';
import { CALLBACK_PATH, findAttempt } from './attempt.ts';
import { createSignOnFlow } from './flow.ts';
import { admit, admitNewcomer, link, readLink, unlink } from './identities.ts';

const forAnyone = { access: 'public' } as const;
const config = { access: 'user' } as const;

const beginning = {
  body: z.object({
    back: z.string().optional().describe('The place in the page to come back to, from #/'),
    reauthenticate: z
      .boolean()
      .optional()
      .describe('The provider asks who is there, even if it thinks that it knows'),
  }),
  response: { 200: z.object({ url: z.string() }) },
};
const ending = z.object({ answer: z.string().max(8000).describe('The query that the provider sent back') });
/** Only these fields of the provider's answer are passed on to the page. */
const ANSWER_FIELDS = ['code', 'state', 'iss', 'error'];

function signInOf({ signIn }: Caller): string {
  if (!signIn) throw new Problem(403, 'Only a page that is signed in can link its account.');
  return signIn.id;
}

export function signOnRoutes(app: App, context: Context): void {
  const flow = createSignOnFlow(context);

  app.post(
    '/api/sign-on/begin',
    { config: forAnyone, schema: { summary: 'Where to send this browser to sign on', ...beginning } },
    ({ body }, reply) => flow.begin(reply, { ...body, back: placeInPage(body.back), linking: undefined }),
  );

  // Any site can send a browser here, and the sign-in cookie does not come along. So this changes nothing: it
  // hands the answer to the page, whose own request then has both cookies and its header.
  app.get(`/${CALLBACK_PATH}`, { config: forAnyone, schema: { hide: true } }, async (request, reply) => {
    const given = [...new URLSearchParams(request.url.replace(/^[^?]*/, ''))];
    const answer = new URLSearchParams(given.filter(([name]) => ANSWER_FIELDS.includes(name)));
    const { back, linking } = (await findAttempt(context, request, answer)) ?? {};
    const query = { answer: String(answer), ...(back && { back }), ...(linking && { link: '1' }) };
    return redirectToPage(reply, `#/sign-on?${new URLSearchParams(query)}`);
  });

  app.post(
    '/api/sign-on/end',
    {
      config: forAnyone,
      schema: {
        summary: "Trade the provider's answer for a one-time code that signs a page in",
        body: ending.extend({
          askFirst: z.boolean().optional().describe('A newcomer gets 202, and an account only by joining'),
        }),
        response: { 201: codeSchema, 202: newcomerSchema },
      },
    },
    async ({ body }, reply) => {
      const person = await flow.end(reply, body.answer, undefined);
      const userId = await admit(context, person, body);
      if (userId !== undefined) return reply.code(201).send(await issueCode(context, { userId }));
      await flow.keepNewcomer(reply, body.answer, person);
      return reply.code(202).send({ newcomer: person.name });
    },
  );

  app.post(
    '/api/sign-on/join',
    {
      config: forAnyone,
      schema: {
        summary: "Make the newcomer's account, and give a one-time code for it",
        body: ending,
        response: { 201: codeSchema },
      },
    },
    async ({ body }, reply) => {
      const userId = await admitNewcomer(context, await flow.takeNewcomer(reply, body.answer));
      return reply.code(201).send(await issueCode(context, { userId }));
    },
  );

  app.get(
    '/api/me/sign-on',
    { config, schema: { summary: 'Your link to the provider', response: { 200: signOnLinkSchema } } },
    ({ caller }) => readLink(context.db, context.settings.oidcIssuer ?? '', caller),
  );

  app.post(
    '/api/me/sign-on/begin',
    { config, schema: { summary: 'Where to send this browser to link your account', ...beginning } },
    ({ caller, body }, reply) =>
      flow.begin(reply, { ...body, back: placeInPage(body.back), linking: signInOf(caller) }),
  );

  app.put(
    '/api/me/sign-on',
    {
      config,
      schema: { summary: "Link your account by the provider's answer", body: ending, response: NO_CONTENT },
    },
    async ({ caller, body }, reply) =>
      link(context, caller, await flow.end(reply, body.answer, signInOf(caller))),
  );

  app.delete(
    '/api/me/sign-on',
    { config, schema: { summary: 'Unlink your account', response: NO_CONTENT } },
    ({ caller }) => unlink(context, caller),
  );
}
