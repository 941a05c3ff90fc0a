import { z } from 'zod';
import { configSchema, WITHOUT_PARTS } from '../../../src/protocol/account.ts';
import { findImportedPassword } from '../../auth/imported-passwords.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { isPrivate } from '../../http/peers.ts';
import type { App } from '../../http/route.ts';
import { isHealthy } from '../../operations/health.ts';
import { currentVapidKey } from '../../outbox/push/vapid-keys.ts';
import type { Services } from '../services.ts';

export function serviceRoutes(app: App, context: Context, { trust, parts }: Services): void {
  const { db, settings } = context;
  const ofParts = parts.reduce((all, { config }) => Object.assign(all, config), { ...WITHOUT_PARTS });

  app.get(
    '/api/health',
    {
      config: { access: 'public' },
      exposeHeadRoute: true,
      schema: {
        summary: 'Whether the database works',
        response: { 200: z.object({ status: z.literal('ok') }) },
      },
    },
    async () => {
      if (!(await isHealthy(context))) throw new Problem(503, 'The database is full or out of reach.');
      return { status: 'ok' } as const;
    },
  );

  app.get(
    '/api/config',
    {
      config: { access: 'public' },
      schema: { summary: 'What the page needs to start', response: { 200: configSchema } },
    },
    async ({ socket }) => ({
      vapidPublicKey: await currentVapidKey(db),
      signIn: {
        md5: Boolean(settings.htdigest),
        basic: isPrivate(socket, trust) && Boolean(settings.htpasswd ?? (await findImportedPassword(db))),
      },
      ...ofParts,
      formerWorker: settings.formerWorker,
    }),
  );
}
