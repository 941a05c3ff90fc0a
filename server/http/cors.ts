// Other sites may use a token that they have. With `*` for the origin, a browser adds no cookie and no password.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { PAGE_HEADER } from '../../src/protocol/http.ts';

const PREFLIGHT = {
  'access-control-allow-origin': '*',
  'access-control-allow-methods': 'GET, POST, PUT, DELETE',
  'access-control-max-age': 7200,
};

/** Answers a browser that asks whether it may send a request, and says whether it was that. */
export function answerPreflight({ method, headers }: FastifyRequest, reply: FastifyReply): boolean {
  if (method !== 'OPTIONS' || !headers['access-control-request-method']) return false;
  const asked = headers['access-control-request-headers']?.toLowerCase().match(/[\w-]+/g) ?? [];
  // That no other site can send the page's header is what makes the cookie safe.
  const allowed = asked.filter((name) => name !== PAGE_HEADER);
  reply
    .code(204)
    .headers({ ...PREFLIGHT, 'access-control-allow-headers': allowed.join(', ') })
    .send();
  return true;
}

/** For the answer to a request with a token, right or wrong. */
export function letAnySiteRead({ headers }: FastifyRequest, reply: FastifyReply): void {
  if (headers.origin)
    reply.headers({ 'access-control-allow-origin': '*', 'access-control-expose-headers': 'retry-after' });
}
