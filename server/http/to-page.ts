import type { FastifyReply } from 'fastify';

/** Only a fragment is allowed, so there is no open redirect. The length fits a cookie and a proxy's header buffer. */
const PLACE = /^#\/[!-~]{0,1000}$/;

/** Gives the value if it is a place in the page (`#/…`), and otherwise undefined. */
export function placeInPage(given: unknown): string | undefined {
  return typeof given === 'string' && PLACE.test(given) ? given : undefined;
}

/** The address is relative, so that it holds under any path that a proxy puts in front. */
export function redirectToPage(reply: FastifyReply, fragment = ''): FastifyReply {
  const [path = ''] = reply.request.url.split('?', 1);
  return reply.redirect(('../'.repeat(path.split('/').length - 2) || './') + fragment);
}
