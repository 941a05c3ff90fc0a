import { z } from 'zod';
import { tokenSchema } from '../../../src/protocol/account.ts';
import { createToken, listTokens, revokeToken } from '../../auth/tokens.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { idParams, label, time } from './schemas.ts';

const config = { access: 'user' } as const;

export function tokenRoutes(app: App, context: Context): void {
  app.get(
    '/api/tokens',
    {
      config,
      schema: { summary: 'Your tokens', response: { 200: z.object({ tokens: z.array(tokenSchema) }) } },
    },
    async ({ caller }) => ({ tokens: await listTokens(context.db, caller.userId) }),
  );

  app.post(
    '/api/tokens',
    {
      config,
      schema: {
        summary: 'Make a token, which is shown only this once',
        body: z.object({
          name: label,
          topic: z.string().optional(),
          read: tokenSchema.shape.read.optional(),
          silence: tokenSchema.shape.silence.optional(),
          metrics: tokenSchema.shape.metrics.optional(),
          expiresAt: time.optional(),
        }),
        response: { 201: tokenSchema.extend({ token: z.string() }) },
      },
    },
    async ({ caller, body }, reply) => reply.code(201).send(await createToken(context, caller.name, body)),
  );

  app.delete(
    '/api/tokens/:id',
    { config, schema: { summary: 'Revoke a token', params: idParams, response: NO_CONTENT } },
    ({ caller, params }) => revokeToken(context, params.id, caller.userId),
  );
}
