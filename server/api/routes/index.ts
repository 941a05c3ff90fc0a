import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { nativeRoutes } from '../../senders/native.ts';
import type { Routes, Services } from '../services.ts';
import { deviceRoutes } from './devices.ts';
import { inboxRoutes } from './inbox.ts';
import { meRoutes } from './me.ts';
import { noSuchRoute } from './no-such-route.ts';
import { onCallRoutes } from './on-call.ts';
import { serviceRoutes } from './service.ts';
import { signInRoutes } from './sign-ins.ts';
import { tokenRoutes } from './tokens.ts';
import { topicRoutes } from './topics.ts';
import { userRoutes } from './users.ts';

const GROUPS: Routes[] = [
  nativeRoutes,
  inboxRoutes,
  deviceRoutes,
  topicRoutes,
  onCallRoutes,
  tokenRoutes,
  meRoutes,
  signInRoutes,
  userRoutes,
  serviceRoutes,
];

export function apiRoutes(app: App, context: Context, services: Services): void {
  for (const group of [...GROUPS, ...services.parts.flatMap(({ routes = [] }) => routes)])
    app.register(async (scope: App) => group(scope, context, services));

  let document: Promise<object> | undefined;
  app.get(
    '/api/openapi.json',
    { config: { access: 'public' }, schema: { summary: 'This document' } },
    async () => {
      const { describeApi } = await import('../openapi.ts');
      document ??= describeApi((other) => apiRoutes(other, context, services));
      return document;
    },
  );

  // Or else a part's route `/:topic` would take "api" for a topic.
  app.all('/api/*', { config: { access: 'sender' }, schema: { hide: true } }, noSuchRoute);
}
