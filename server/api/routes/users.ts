import { z } from 'zod';
import { userSchema } from '../../../src/protocol/account.ts';
import { addAccount, changeAccount } from '../../auth/accounts.ts';
import { listUsers } from '../../auth/users.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { removeUser } from '../../inbox/departed-sender.ts';

const config = { access: 'admin' } as const;
const params = z.object({ name: z.string() });
const account = z.object({ password: z.string(), admin: z.boolean().optional() });

export function userRoutes(app: App, context: Context): void {
  app.get(
    '/api/people',
    {
      config: { access: 'user' },
      schema: {
        summary: "Everyone's name, to pick members from",
        response: { 200: z.object({ people: z.array(z.string()) }) },
      },
    },
    async () => ({
      people: (await listUsers(context.db)).flatMap(({ name, suspended }) => (suspended ? [] : name)),
    }),
  );

  app.get(
    '/api/users',
    { config, schema: { summary: 'All users', response: { 200: z.object({ users: z.array(userSchema) }) } } },
    async () => ({ users: await listUsers(context.db) }),
  );

  app.post(
    '/api/users',
    {
      config,
      schema: { summary: 'Add a user', body: account.extend(params.shape), response: { 201: userSchema } },
    },
    async ({ body }, reply) => reply.code(201).send(await addAccount(context, body)),
  );

  app.patch(
    '/api/users/:name',
    {
      config,
      schema: {
        summary: "Set a user's password or rank",
        params,
        body: account.partial(),
        response: { 200: userSchema },
      },
    },
    ({ caller, params, body }) => changeAccount(context, params.name, body, caller),
  );

  app.delete(
    '/api/users/:name',
    { config, schema: { summary: 'Remove a user', params, response: NO_CONTENT } },
    ({ caller, params }) => removeUser(context, params.name, caller),
  );
}
