import type { Settings } from '../../base/settings.ts';

const GOOGLE = ['fcm.googleapis.com', 'jmt17.google.com'];
const MOZILLA = ['updates.push.services.mozilla.com'];
/** Apple and Microsoft spread subscriptions over many hosts. */
const APPLE = /^([a-z\d-]+\.)+push\.apple\.com$/;
const MICROSOFT = /^([a-z\d-]+\.)+notify\.windows\.com$/;

export function isGoogle(host: string): boolean {
  return GOOGLE.includes(host);
}

export function isMozilla(host: string): boolean {
  return MOZILLA.includes(host);
}

export function isApple(host: string): boolean {
  return APPLE.test(host);
}

/**
 * Whether the server may send requests there. `host` comes from a parsed URL, so it has a port unless
 * that is 443, and a real service's name with another port matches nothing.
 */
export function isPushHost(host: string, { pushHosts }: Pick<Settings, 'pushHosts'>): boolean {
  return (
    pushHosts.includes(host) || isGoogle(host) || isMozilla(host) || isApple(host) || MICROSOFT.test(host)
  );
}
