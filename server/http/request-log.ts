import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Trust } from './peers.ts';

/** Removes quoted text from a refusal: it is the sender's content, which must not be logged. */
export function withoutQuotes(reason: string): string {
  return reason.replace(/".*"/s, '"…"');
}

/**
 * Gives the function that logs a request. It names the route, since the address may hold a token or a text.
 * `isLoss` marks a refused publish, which is logged as a warning.
 */
export function createRequestLog(
  trust: Trust,
): (request: FastifyRequest, reply: FastifyReply, isLoss: boolean) => void {
  let hasWarned = false;
  return (request, { statusCode: status, elapsedTime, raw }, isLoss) => {
    const { method, ip, caller, headers, routeOptions, refusal, log } = request;
    const peer = raw.req.socket.remoteAddress;
    if (!hasWarned && headers['x-forwarded-for'] && peer && !trust(peer, 0)) {
      hasWarned = true;
      log.warn(
        `If ${peer} is your proxy, add it to --trust-proxy, or all its clients share one set of limits`,
      );
    }
    const isFirstChallenge =
      status === 401 && !headers.authorization && !routeOptions.config.authorization?.(request);
    const isRoutine = status < 400 && (['GET', 'HEAD'].includes(method) || routeOptions.url === '/api/sync');
    const reason = refusal && withoutQuotes(refusal.message);
    log[isFirstChallenge || isRoutine ? 'debug' : isLoss ? 'warn' : 'info'](
      { status, ms: Math.round(elapsedTime), ip, user: caller?.name, token: caller?.token?.id, reason },
      `${method} ${routeOptions.url ?? '(no route)'}`,
    );
  };
}
