// Other sites may use a token that they have. With `*` for the origin, a browser adds no cookie and no password.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { PAGE_HEADER } from '../../src/protocol/http.ts';

const PREFLIGHT = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'GET, POST, PUT, DELETE',
  'access-control-max-age': 7200,
};

/** Answers a CORS preflight request. Gives false if the request is not one. */
export function answerPreflight({ method, headers }: FastifyRequest, reply: FastifyReply): boolean {
  if (method !== 'OPTIONS' || !headers['access-control-request-method']) return false;
  const asked = headers['access-control-request-headers']?.toLowerCase().match(/[\w-]+/g) ?? [];
  // The page's header is never allowed. The cookie is safe from CSRF only because no other site can send that header.
  const allowed = asked.filter((name) => name !== PAGE_HEADER);
  reply
    .code(204)
    .headers({ ...PREFLIGHT, 'access-control-allow-headers': allowed.join(', ') })
    .send();
  return true;
}

/** Adds the CORS headers. Used for any request with a token, valid or not. */
export function letAnySiteRead({ headers }: FastifyRequest, reply: FastifyReply): void {
  if (headers.origin)
    reply.headers({ 'access-control-allow-origin': '*', 'access-control-expose-headers': 'retry-after' });
}
