// The routes of links for a new account or a new password.

import { z } from 'zod';
import { codeSchema, invitationSchema } from '../../../src/protocol/account.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { idParams } from '../../api/routes/schemas.ts';
import { issueCode } from '../../auth/codes.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import type { Additions } from '../part.ts';
import {
  acceptInvitation,
  invite,
  listInvitations,
  readInvitation,
  withdrawInvitation,
} from './invitations.ts';

const config = { access: 'admin' } as const;
/** The secret is sent in the body, since proxies log URLs. */
const link = z.object({ secret: z.string() });

function invitationRoutes(app: App, context: Context): void {
  const { user, topics } = invitationSchema.shape;

  app.post(
    '/api/invitations',
    {
      config,
      schema: {
        summary: 'Make a link for a new account or a new password, which is shown only this once',
        description: "The link is the app's address with #/join/SECRET.",
        body: z.object({ user, topics: topics.max(LIMITS.topicsPerUser).default([]) }),
        response: { 201: invitationSchema.extend(link.shape) },
      },
    },
    async ({ caller, body }, reply) => reply.code(201).send(await invite(context, caller, body)),
  );

  app.get(
    '/api/invitations',
    {
      config,
      schema: {
        summary: 'The links that still work',
        response: { 200: z.object({ invitations: z.array(invitationSchema) }) },
      },
    },
    async () => ({ invitations: await listInvitations(context) }),
  );

  app.delete(
    '/api/invitations/:id',
    { config, schema: { summary: 'Withdraw a link', params: idParams, response: NO_CONTENT } },
    ({ params }) => withdrawInvitation(context, params.id),
  );

  app.post(
    '/api/invitations/read',
    {
      config: { access: 'public' },
      schema: { summary: 'What a link offers', body: link, response: { 200: invitationSchema } },
    },
    ({ body }) => readInvitation(context.db, body.secret, context.now()),
  );

  app.post(
    '/api/invitations/accept',
    {
      config: { access: 'public' },
      schema: {
        summary: 'Use a link, and get a one-time code that signs a page in',
        body: link.extend({ name: z.string().trim().normalize().optional(), password: z.string() }),
        response: { 201: codeSchema },
      },
    },
    async ({ body }, reply) => {
      // Checked before the write too, so that an invalid link never takes the write lock.
      await readInvitation(context.db, body.secret, context.now());
      const userId = await acceptInvitation(context, body);
      return reply.code(201).send(await issueCode(context, { userId }));
    },
  );
}

export function open(): Additions {
  return { routes: [invitationRoutes] };
}
