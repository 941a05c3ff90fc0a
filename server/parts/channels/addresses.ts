// Where a user's channel may lead: to public addresses, and to the hosts that the operator has listed.
import { Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Settings } from '../../base/settings.ts';

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');
/** Azure's host agent answers here, inside every virtual machine, though the address is in a public range. */
const AZURE_HOST = '168.63.129.16';

export const NOT_PUBLIC = translatable(
  'Its address is not public. The operator can allow it in PUSHTRAY_CHANNEL_HOSTS.',
);

export type Resolve = (host: string, signal: AbortSignal) => Promise<string[]>;

/** Asks DNS itself. The system's lookup takes one of a few threads, where a slow name would hold up all others. */
export const resolveByDns: Resolve = async (host, signal) => {
  const resolver = new Resolver({ tries: 2 });
  signal.addEventListener('abort', () => resolver.cancel());
  const answers = await Promise.allSettled([resolver.resolve4(host), resolver.resolve6(host)]);
  return answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
};

export function isPublic(address: string): boolean {
  const parsed = ipaddr.process(address);
  if (parsed.range() !== 'unicast') return false;
  return parsed.kind() === 'ipv4' ? String(parsed) !== AZURE_HOST : parsed.match(GLOBAL_IPV6);
}

export function endpointOf({ protocol, hostname, port }: URL): { host: string; port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || (protocol === 'https:' ? 443 : 80)) };
}

export function isListed(url: URL, { channelHosts }: Pick<Settings, 'channelHosts'>): boolean {
  return [url.hostname, `${url.hostname}:${endpointOf(url).port}`].some((host) =>
    channelHosts.includes(host),
  );
}

/** True for localhost and for a private IP address. Any other host name is checked at each connection. */
export function isPlainlyPrivate(url: URL): boolean {
  const { host } = endpointOf(url);
  return isIP(host) ? !isPublic(host) : /(^|\.)localhost\.?$/.test(host);
}
