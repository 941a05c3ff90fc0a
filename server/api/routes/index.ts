import type { Context } from '../../db/context.ts';
import type { App } from '../../http/route.ts';
import { gotifyRoutes } from '../../parts/gotify/index.ts';
import { invitationRoutes } from '../../parts/invitations/index.ts';
import { listeningRoutes } from '../../parts/ntfy/listening/routes.ts';
import { ntfyRoutes } from '../../parts/ntfy/routes.ts';
import { topicPageRoutes } from '../../parts/ntfy/topic-pages.ts';
import { webhookRoutes } from '../../parts/webhooks/routes.ts';
import { nativeRoutes } from '../../senders/native.ts';
import type { Services } from '../services.ts';
import { behindProxyRoutes } from './behind-proxy.ts';
import { deviceRoutes } from './devices.ts';
import { inboxRoutes } from './inbox.ts';
import { meRoutes } from './me.ts';
import { noSuchRoute } from './no-such-route.ts';
import { serviceRoutes } from './service.ts';
import { signInRoutes } from './sign-ins.ts';
import { tokenRoutes } from './tokens.ts';
import { topicRoutes } from './topics.ts';
import { userRoutes } from './users.ts';

const GROUPS = [
  nativeRoutes,
  inboxRoutes,
  deviceRoutes,
  topicRoutes,
  tokenRoutes,
  meRoutes,
  signInRoutes,
  behindProxyRoutes,
  userRoutes,
  invitationRoutes,
  serviceRoutes,
  topicPageRoutes,
  ntfyRoutes,
  listeningRoutes,
  gotifyRoutes,
  webhookRoutes,
];

export function apiRoutes(app: App, context: Context, services: Services): void {
  // Each group is a scope of its own, so that ntfy's and Gotify's can shape their errors.
  for (const group of [...GROUPS, ...services.moreRoutes])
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

  // Or else ntfy's routes would take "api" for a topic.
  app.all('/api/*', { config: { access: 'sender' }, schema: { hide: true } }, noSuchRoute);
}
