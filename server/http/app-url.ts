import type { FastifyRequest } from 'fastify';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import type { Settings } from '../base/settings.ts';

/**
 * The app's address as this caller knows it, with a slash at the end. The page's own requests tell it in
 * `Referer`, which stays true behind a proxy that the server has not been told about.
 */
export function appUrlOf(
  { headers, protocol, host }: FastifyRequest,
  { url }: Pick<Settings, 'url'>,
): string {
  const candidates = [headers[PAGE_HEADER] && headers.referer, url, `${protocol}://${host}/`];
  const known = candidates.find((address) => address && /^https?:/.test(address) && URL.canParse(address));
  return new URL('.', known || 'http://localhost/').href;
}

/** The path of the public address, with no slash at the end: empty at the root. */
export function basePathOf({ url }: Pick<Settings, 'url'>): string {
  return url ? new URL(url).pathname.slice(0, -1) : '';
}

/** Some proxies pass the base path on and others strip it, so it may or may not be there. */
export function stripBasePath(target: string, base: string): string {
  const rest = target.slice(base.length);
  if (!base || !target.startsWith(base) || !/^([/?]|$)/.test(rest)) return target;
  return rest.startsWith('/') ? rest : `/${rest}`;
}
