// ntfy's routes, for its senders and its listeners.
import type { Additions } from '../part.ts';
import { listeningRoutes } from './listening/routes.ts';
import { ntfyRoutes } from './routes.ts';
import { topicPageRoutes } from './topic-pages.ts';

export function open(): Additions {
  return { routes: [ntfyRoutes, listeningRoutes, topicPageRoutes] };
}
