import { z } from 'zod';
import { noSuchRoute } from '../../api/routes/no-such-route.ts';
import { Problem } from '../../base/problem.ts';
import type { App } from '../../http/route.ts';
import { redirectToPage } from '../../http/to-page.ts';
import { isTopicName } from '../../topics/names.ts';

/** Redirects a browser from a topic's publishing address to that topic in the app. */
export function topicPageRoutes(app: App): void {
  const options = {
    config: { access: 'public' },
    schema: { hide: true, params: z.object({ topic: z.string() }) },
  } as const;
  app.get('/:topic', options, ({ params: { topic }, headers }, reply) => {
    if (!isTopicName(topic)) noSuchRoute();
    if (!headers.accept?.includes('text/html')) {
      throw new Problem(404, `To publish here, use POST, or GET /${topic}/publish?message=…`);
    }
    return redirectToPage(reply, `#/?${new URLSearchParams({ topic })}`);
  });
}
