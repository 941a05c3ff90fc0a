import { z } from 'zod';
import { deviceSchema } from '../../../src/protocol/account.ts';
import type { Context } from '../../db/context.ts';
import { appUrlOf } from '../../http/app-url.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { listDevices, registerDevice, removeDevice, renameDevice } from '../../outbox/devices.ts';
import { label, idParams as params } from './schemas.ts';

const config = { access: 'user' } as const;

const registration = z.object({
  subscription: z.object({ endpoint: z.string(), keys: z.object({ p256dh: z.string(), auth: z.string() }) }),
  name: label.optional(),
  vapidKey: z.string().optional().describe('The key that it subscribed with, if not the current one'),
  moved: z.boolean().optional().describe("It takes over from an earlier app's worker"),
});

export function deviceRoutes(app: App, context: Context): void {
  app.post(
    '/api/devices',
    {
      config,
      schema: {
        summary: 'Register a push subscription',
        body: registration,
        response: { 201: z.object({ id: z.string() }) },
      },
    },
    async (request, reply) => {
      const appUrl = appUrlOf(request, context.settings);
      return reply
        .code(201)
        .send({ id: await registerDevice(context, request.caller, { ...request.body, appUrl }) });
    },
  );

  app.get(
    '/api/devices',
    {
      config,
      schema: { summary: 'Your devices', response: { 200: z.object({ devices: z.array(deviceSchema) }) } },
    },
    async ({ caller }) => ({ devices: await listDevices(context.db, caller) }),
  );

  app.patch(
    '/api/devices/:id',
    {
      config,
      schema: { summary: 'Rename a device', params, body: z.object({ name: label }), response: NO_CONTENT },
    },
    ({ caller, params, body }) => renameDevice(context, caller, params.id, body.name),
  );

  app.delete(
    '/api/devices/:id',
    { config, schema: { summary: 'Remove a device, and sign it out', params, response: NO_CONTENT } },
    ({ caller, params }) => removeDevice(context, caller, params.id),
  );

  app.delete(
    '/api/me/device',
    { config, schema: { summary: 'Stop pushes to this page, and stay signed in', response: NO_CONTENT } },
    async ({ caller }) => {
      const { signIn } = caller;
      if (signIn?.deviceId) await removeDevice(context, caller, signIn.deviceId, signIn.id);
    },
  );
}
